"""ReqIF that goes back into the tool that it came from."""

import datetime
import shutil
import zipfile
from pathlib import Path

import pytest
import yaml
from lxml import etree

from vv.base.problems import BadInput
from vv.exchange.exporting import bundle_of, export_bundle
from vv.exchange.importing import import_requirements
from vv.exchange.items import Status
from vv.workflows.scopes import whole_specification


def _object(number, wording, deleted="false"):
    values = "".join(
        f'<ATTRIBUTE-VALUE-{kind} THE-VALUE="{value}"><DEFINITION><ATTRIBUTE-DEFINITION-{kind}-REF>{name}'
        f"</ATTRIBUTE-DEFINITION-{kind}-REF></DEFINITION></ATTRIBUTE-VALUE-{kind}>"
        for kind, name, value in (
            ("STRING", "a-words", wording),
            ("INTEGER", "a-rank", 3),
            ("BOOLEAN", "a-gone", deleted),
        )
    )
    kind = "<TYPE><SPEC-OBJECT-TYPE-REF>t</SPEC-OBJECT-TYPE-REF></TYPE>"
    return f'<SPEC-OBJECT IDENTIFIER="o{number}"><VALUES>{values}</VALUES>{kind}</SPEC-OBJECT>'


SOURCE = f"""<?xml version="1.0" encoding="UTF-8"?>
<REQ-IF xmlns="http://www.omg.org/spec/ReqIF/20110401/reqif.xsd" xmlns:tool="urn:tool"><CORE-CONTENT><REQ-IF-CONTENT>
<DATATYPES><DATATYPE-DEFINITION-INTEGER IDENTIFIER="d-rank" MIN="0" MAX="9"/></DATATYPES>
<SPEC-TYPES><SPEC-OBJECT-TYPE IDENTIFIER="t" LONG-NAME="Need"><SPEC-ATTRIBUTES>
<ATTRIBUTE-DEFINITION-STRING IDENTIFIER="a-words" LONG-NAME="Wording"/>
<ATTRIBUTE-DEFINITION-INTEGER IDENTIFIER="a-rank" LONG-NAME="Rank"/>
<ATTRIBUTE-DEFINITION-BOOLEAN IDENTIFIER="a-gone" LONG-NAME="ReqIF.ForeignDeleted"/>
</SPEC-ATTRIBUTES></SPEC-OBJECT-TYPE></SPEC-TYPES>
<SPEC-OBJECTS>{_object(1, "It shall stop.")}
{_object(2, "It is red.")}{_object(3, "It shall fly.", "true")}</SPEC-OBJECTS>
<SPECIFICATIONS><SPECIFICATION IDENTIFIER="module" LONG-NAME="Needs"><CHILDREN>
<SPEC-HIERARCHY IDENTIFIER="h1"><OBJECT><SPEC-OBJECT-REF>o1</SPEC-OBJECT-REF></OBJECT></SPEC-HIERARCHY>
</CHILDREN></SPECIFICATION></SPECIFICATIONS></REQ-IF-CONTENT></CORE-CONTENT>
<TOOL-EXTENSIONS><REQ-IF-TOOL-EXTENSION><tool:VIEW name="all"/></REQ-IF-TOOL-EXTENSION></TOOL-EXTENSIONS></REQ-IF>"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported(source, out):
    import_requirements(Path(source), Path(out), {})
    return yaml.safe_load(Path(out).read_text())


def exported(source, out, statuses=None):
    bundle = bundle_of(whole_specification(Path(source)), statuses or {})
    return export_bundle(bundle, Path(out), datetime.datetime.now().astimezone())


def identifiers(file):
    return etree.parse(file).xpath("//@IDENTIFIER")


def test_one_attribute_holds_the_text_of_a_type_and_deleted_items_do_not_bind():
    Path("s.reqif").write_text(SOURCE)
    items = imported("s.reqif", "r.yaml")["requirements"]
    assert [(r["text"], r.get("normative", True)) for r in items] == [
        ("It shall stop.", True),
        ("It is red.", True),
        ("It shall fly.", False),
    ]


def test_an_export_keeps_all_of_the_source_and_adds_what_is_new():
    Path("s.reqif").write_text(SOURCE)
    top = imported("s.reqif", "r.yaml")
    top["requirements"][0] |= {"verified_by": "V", "attributes": {"Rank": "5", "Owner": "brakes"}}
    top["requirements"][1]["attributes"]["Rank"] = "high"
    top["requirements"].append({"id": "N", "text": "It shall brake.", "parent": "o1", "under": "o1"})
    Path("r.yaml").write_text(yaml.safe_dump(top | {"verifiers": [{"id": "V", "check": "max(v) < 1"}]}))
    said = exported("r.yaml", "home.reqif", {"o1": Status("fail")})
    assert any("Rank of o2" in line for line in said)
    tree, found = etree.parse("home.reqif"), identifiers("home.reqif")
    assert set(identifiers("s.reqif")) < set(found)
    assert len(found) == len(set(found))
    assert {e.text for e in tree.iter() if str(e.tag).endswith("-REF")} <= set(found)
    assert [len(tree.findall(f".//{tag}")) for tag in ("{*}SPECIFICATION", "{urn:tool}VIEW")] == [1, 1]
    assert tree.find(".//{*}ATTRIBUTE-VALUE-INTEGER").get("THE-VALUE") == "5"
    back = imported("home.reqif", "back.yaml")
    first, new = back["requirements"][:2]
    assert (first["verified_by"], first["attributes"]["Owner"], new["parent"], new["under"]) == (
        ["V"],
        "brakes",
        ["o1"],
        "o1",
    )
    exported("r.yaml", "home.reqif")
    exported("r.yaml", "home.reqif", {"o1": Status("fail")})
    assert identifiers("home.reqif") == found
    exported("back.yaml", "again.reqif")
    assert identifiers("again.reqif") == found


def test_two_projects_share_no_identifier_and_a_moved_one_keeps_its_own():
    for name in "ab":
        Path(name).mkdir()
        Path(name, "r.yaml").write_text("requirements: [{id: R1, text: It shall stop.}]")
        exported(f"{name}/r.yaml", f"{name}.reqif")
    assert set(identifiers("a.reqif")).isdisjoint(identifiers("b.reqif"))
    exported(f"{shutil.move('a', 'moved')}/r.yaml", "moved.reqif")
    assert identifiers("moved.reqif")[1:] == identifiers("a.reqif")[1:]


def test_pictures_resolve_beside_a_plain_file():
    Path("plan.png").write_bytes(b"picture")
    Path("r.yaml").write_text("requirements: [{id: R1, text: It shall stop., attachments: plan.png}]")
    exported("r.yaml", "out/r.reqif")
    (address,) = etree.parse("out/r.reqif").xpath("//@data")
    assert Path("out", address).read_bytes() == b"picture"
    Path("out", address).write_bytes(b"another")
    with pytest.raises(BadInput, match="another file has this attachment's name"):
        exported("r.yaml", "out/r.reqif")


@pytest.mark.parametrize("name", ["r.reqif", "r.reqifz", "r.sysml"])
def test_an_edited_export_is_not_overwritten(name):
    Path("r.yaml").write_text("requirements: [{id: R1, text: It shall stop.}]")
    exported("r.yaml", name)
    exported("r.yaml", name)
    if name.endswith("z"):
        text = zipfile.ZipFile(name).read("r.reqif")
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr("r.reqif", text.replace(b"stop", b"halt"))
    else:
        Path(name).write_text(Path(name).read_text().replace("stop", "halt"))
    with pytest.raises(BadInput, match="did not write it as it is now"):
        exported("r.yaml", name)
