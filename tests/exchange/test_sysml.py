"""SysML v2 text, in and out."""

import random
import re
from pathlib import Path

import networkx as nx
import pytest
import yaml

from vv.base.problems import BadInput, Problems
from vv.exchange.importing import import_requirements
from vv.project.architecture.components import read_architecture
from vv.project.architecture.wiring import check_wiring
from vv.project.requirements.specification import read_specification
from vv.project.trace import check_links, trace_graph
from vv.workflows.scopes import linked_scopes, whole_specification

REPOSITORY = Path(__file__).parents[2]
MODEL = """package Rover {
    // requirement inANote;
    requirement def Limit { doc /* The value shall
        * stay low. */ attribute most; }
    requirement <'S 1'> spec {
        doc /* The rover shall be safe; even { here }. */
        requirement <R1> slow : Limit { :>> most = 2 [m/s]; require constraint { v <= most } }
        require far;
    }
    requirement <R2> far { doc /* It shall keep its distance. */ }
    requirement <R3> sees { doc /* It shall see 9 m. */ }
    #derivation connection { end #original ::> far; end #derive ::> sees; }
    part def Robot {
        part eye { out item range; }
        variation part brain { variant part simple; variant part <NN> 'neural net'; }
        part wheels { satisfy spec.slow; }
        flow from eye.range to brain.range;
        connect brain.cmd to wheels.cmd;
        connect wheels.ticks to brain.ticks;
    }
    part rover : Robot;
    satisfy sees by rover.eye;
    satisfy Elsewhere::R9 by rover;
    verification <V1> trial { objective { verify sees; } }
    action roam;
}"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported(text):
    Path("m.sysml").write_text(text)
    done = import_requirements(Path("m.sysml"), Path("r.yaml"), {}, Path("a.yaml"))
    return {r["id"]: r for r in yaml.safe_load(Path("r.yaml").read_text())["requirements"]}, "\n".join(done.remarks)


def graph(requirements="r.yaml", architecture="a.yaml"):
    problems = Problems()
    specification, parts = (
        read_specification([Path(requirements)], problems),
        read_architecture(Path(architecture), problems),
    )
    check_wiring(parts, problems)
    check_links(specification, parts, problems, may_lack_components=True)
    problems.raise_errors()
    return trace_graph(specification, parts)


@pytest.mark.parametrize(
    ("name", "counts", "links"),
    [
        ("8-Requirements", (2, 9, 3, 6, 3, 0), {"implemented by": 3, "refined by": 5}),
        ("9-Verification", (1, 1, 4, 8, 0, 2), {"verified by": 2}),
        ("RequirementDerivation", (3, 0, 3, 4, 3, 0), {"implemented by": 3, "refined by": 1}),
        ("SimpleVehicleModel", (5, 13, 42, 107, 3, 1), {"implemented by": 2, "verified by": 1, "has variant": 4}),
    ],
)
def test_the_official_examples(shared_data, name, counts, links):
    _, said = imported((shared_data / "sysml" / f"{name}.sysml").read_text())
    assert tuple(map(int, re.findall(r"\d+", said.partition("\n")[0]))) == counts
    relations = [relation for _, _, relation in graph().edges(data="relation")]
    assert {relation: relations.count(relation) for relation in links} == links


def test_what_a_model_becomes():
    items, said = imported(MODEL)
    assert list(items) == ["Limit", "S 1", "R1", "R2", "R3"]
    assert items["Limit"]["normative"] is False
    assert items["S 1"]["text"] == "The rover shall be safe; even { here }."
    assert items["R1"].items() >= {"title": "slow", "text": "The value shall stay low.", "parent": ["S 1"]}.items()
    assert items["R1"]["attributes"] == {"bound values": "most = 2 [m/s]", "require constraint": "v <= most"}
    assert (items["R1"]["implemented_by"], items["R2"]["parent"]) == (["wheels"], ["S 1"])
    assert [items["R3"][key] for key in ("parent", "implemented_by", "verified_by")] == [["R2"], ["eye"], ["V1"]]
    assert nx.has_path(graph(), ("component", "wheels"), ("component", "eye"))
    assert ("variant", "brain/NN") in graph()
    assert "Skipped 1 action: roam (line 25)" in said
    assert "Elsewhere.R9 (line 23)" in said


def test_importing_again_keeps_the_users_work():
    imported(MODEL)
    for file, old, new in (
        ("r.yaml", "review:\n      result: open", "check: max(range) > 9 m"),
        ("a.yaml", "range: data", "range: m  # as the driver gives it"),
        ("a.yaml", "planned: true", "use: brain.py:Simple"),
    ):
        assert old in Path(file).read_text()
        Path(file).write_text(Path(file).read_text().replace(old, new, 1))
    changed = MODEL.replace("9 m", "12 m").replace("trial {", "trial { doc /* Outdoors. */").replace("<R3>", "<R4>")
    items, _ = imported(changed.replace("part wheels", "part horn; part wheels").replace("part <NN>", "part <N2>"))
    assert (items["R4"]["text"], "R3" in items) == ("It shall see 12 m.", False)
    assert yaml.safe_load(Path("r.yaml").read_text())["verifiers"] == [
        {"id": "V1", "check": "max(range) > 9 m", "text": "Outdoors."}
    ]
    text = Path("a.yaml").read_text()
    assert all(kept in text for kept in ("range: m", "# as the driver", "brain.py:Simple", "horn", "N2"))
    assert "NN" not in text


def test_a_verification_case_passes_nothing_until_it_has_a_check():
    from recorded import verified

    imported(MODEL)
    assert verified("r.yaml").results.verdict != "pass"


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("part rover : Robot;", "part rover : Robot", 21, '";" is missing'),
        ("requirement <R2>", "requirment <R2>", 10, "no keyword|cannot stand"),
        ("part rover : Robot;", "part rover : ;", 21, "name is missing"),
        ("<R3>", "<3.1 a>", 11, "short name"),
        ("see 9 m. */", "see 9 m.", 11, "never closed"),
        ("'neural net'", "'neural net", 15, "never closed"),
        ("action roam;", "action roam; } }", 25, "closes nothing"),
        ("action roam;", "action roam {", 1, "never closed"),
    ],
)
def test_a_syntax_error_has_its_line(old, new, line, cause):
    with pytest.raises(BadInput, match=rf"m.sysml:{line}: .*({cause})"):
        imported(MODEL.replace(old, new))
    assert not Path("r.yaml").exists()


def test_fuzzed_models_give_an_error_or_files_that_can_be_read(shared_data):
    chance = random.Random(3)
    sources = [
        MODEL,
        *((shared_data / "sysml" / f"{n}.sysml").read_text() for n in ("9-Verification", "RequirementDerivation")),
    ]
    pieces = [re.findall(r"(?s)/\*.*?\*/|'[^'\n]*'|\w+|\s+|::>|:>>|::|:>|.", text) for text in sources]
    read = 0
    for _ in range(600):
        words = list(chance.choice(pieces))
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(words))
            alike = [w for w in words if w.isidentifier() == words[at].isidentifier()]
            words[at : at + chance.choice([0, 1, 1, 1, 3])] = [chance.choice([*alike, ""])]
        for old in Path().glob("[ra].*"):
            old.unlink()
        try:
            imported("".join(words))
        except BadInput:
            continue
        read += graph().number_of_nodes() > 0
    assert read > 100


def test_the_reference_project_comes_back_with_the_same_trace_graph(project):
    import shutil

    for folder in ("requirements", "architecture", "testmatrix", "variants", "maps"):
        shutil.copytree(REPOSITORY / folder, Path("ref", folder))
    shutil.copytree(REPOSITORY / "reports", "ref/reports", ignore=shutil.ignore_patterns("runs"))
    here = Path.cwd()
    for words in (
        ("export", "ref", "--out", "m.sysml"),
        ("import", "m.sysml", "--out", "r.yaml", "--architecture", "a.yaml"),
    ):
        done = project.vv(*(str(here / word) if word == "ref" or "." in word else word for word in words))
        assert done.returncode == 0, done.stderr
    assert "Skipped" not in done.stdout
    whole = whole_specification(Path("ref"))
    for architecture in {s.architecture.file.stem: s.architecture for s in linked_scopes(Path("ref"))}.values():
        file = "a.yaml" if architecture.file.stem == "braking" else f"a-{architecture.file.stem}.yaml"
        assert nx.utils.graphs_equal(graph(architecture=file), trace_graph(whole, architecture)), file
    back = read_specification([Path("r.yaml")], Problems())
    assert [(r.id, r.title, r.text) for r in back.requirements] == [(r.id, r.title, r.text) for r in whole.requirements]


def test_each_usage_is_verified_by_itself():
    items, said = imported(
        """package P { part p;
        requirement def Stop { requirement inTime { doc /* It shall be quick. */ } }
        requirement <A> person : Stop; requirement <B> fence : Stop;
        verification def Trial { objective { verify person.inTime; } }
        verification <T1> dry : Trial; verification <T2> wet : Trial;
        comment about fence /* By day. */ not satisfy fence by p; }"""
    )
    children = {item["parent"][0]: item for item in items.values() if "parent" in item}
    assert (children["A"]["verified_by"], children["B"].get("verified_by")) == (["T1", "T2"], None)
    assert (children["B"]["text"], children["Stop"]["normative"]) == ("It shall be quick.", False)
    assert "Skipped 1 comment: By day." in said
    assert (items["B"]["attributes"], items["B"].get("implemented_by")) == ({"not satisfied by": "p"}, None)


def test_a_changed_value_makes_links_suspect():
    imported(MODEL)
    assert "suspect until vv review, in: R1" in imported(MODEL.replace("most = 2", "most = 1"))[1]
