import itertools

import pytest

import vv
from vv.base.problems import BadInput
from vv.workflows.check import check_path


def planned(project, parameters, more=""):
    project.edit("matrix.yaml", "  slope: [0, 0.05]\n", "".join(f"  {k}: {v}\n" for k, v in parameters.items()))
    project.append("matrix.yaml", more)
    return [case["factors"] for case in vv.load_matrix("matrix.yaml").cases]


def pairs(cases):
    return {pair for case in cases for pair in itertools.combinations(case.items(), 2)}


def run(project):
    results = vv.run_matrix("matrix.yaml", out="out", jobs=1, pdf=False).results
    return results, (project.folder / "out/index.html").read_text()


def test_pairs_are_covered_with_exclusions_and_a_required_case(project):
    levels = {"a": "012", "b": "01", "c": "0123"}
    more = "design: {strength: 2}\nexclude: [{a: 0, b: 0}, {b: 1, CTL: hard}]\ninclude: [{a: 2, b: 0, c: 3, CTL: hard}]"
    cases = planned(project, {name: f"[{', '.join(labels)}]" for name, labels in levels.items()}, more)
    levels["CTL"] = ("soft", "hard")
    every = [dict(zip(levels, chosen, strict=True)) for chosen in itertools.product(*levels.values())]
    allowed = [c for c in every if (c["a"], c["b"]) != ("0", "0") and (c["b"], c["CTL"]) != ("1", "hard")]
    assert all(case in allowed for case in cases)
    assert pairs(cases) == pairs(allowed)
    assert {"a": "2", "b": "0", "c": "3", "CTL": "hard"} in cases
    assert len(cases) < len(allowed)
    assert cases == [case["factors"] for case in vv.load_matrix("matrix.yaml").cases]


def test_a_product_of_a_trillion_is_never_built(project):
    cases = planned(project, {f"p{i}": "[0, 1, 2, 3]" for i in range(20)}, "design: {strength: 1}")
    assert len(cases) == 4
    assert all({case[f"p{i}"] for case in cases} == set("0123") for i in range(20))


def test_a_sample_has_one_value_in_each_equal_part_of_each_range(project):
    cases = planned(project, {"a": "{range: [0 kg, 2 t]}", "b": "{range: [-1, 1]}"}, "design: {samples: 20}")
    assert sorted(float(case["a"].removesuffix(" kg")) // 100 for case in cases) == list(range(20))
    assert sorted((float(case["b"]) + 1) // 0.1 for case in cases) == list(range(20))
    assert sum(case["CTL"] == "soft" for case in cases) == 10


def test_a_sample_of_few_levels_ends_with_the_allowed_cases(project):
    assert len(planned(project, {"a": "[1, 2]"}, "design: {samples: 50}\nexclude: [{a: 1, CTL: soft}]")) == 3


def test_coverage_counts_only_the_cases_that_finished(project):
    project.edit("control.py", "self.gain = gain", "self.gain = gain\n        assert gain < 1")
    planned(project, {"slope": "[0, 0.01]", "b": "[0, 1]"}, "design: {strength: 2}")
    results, page = run(project)
    # Two cases of four finish, and each holds three of the twelve pairs.
    assert results["coverage"] == {"strength": 2, "covered": 6, "allowed": 12}
    assert "6 of the 12 allowed combinations" in page
    assert results["unbalanced"] == [] and "unbalanced" not in page
    assert "<small>0–.66</small>" in page  # Wilson's interval for none of two


def test_scores_say_where_levels_are_unbalanced(project):
    planned(project, {"slope": "[0, 0.01]"}, "design: {strength: 2}\nexclude: [{slope: 0, CTL: soft}]")
    results, page = run(project)
    assert results["coverage"] == {"strength": 2, "covered": 3, "allowed": 3}
    assert "The levels of slope and CTL are unbalanced" in page


def test_a_range_is_scored_in_bands(project):
    planned(project, {"CTL.gain": "{range: [1, 3]}"}, "design: {samples: 8}\ninclude: [{CTL.gain: 0.5}]")
    scores = run(project)[0]["scores"]["V2"]["by"]["CTL.gain"]  # the first command is twice the gain, against 3
    assert scores == {"below 1": 1, "1 to 1.5": 1, "1.5 to 2": 0, "2 to 2.5": 0, "2.5 to 3": 0}


@pytest.mark.parametrize(
    ("slope", "more", "line", "message"),
    [
        ("{range: [1, 1]}", "", 6, "empty or reversed range"),
        ("{range: [2 m, 100 cm]}", "design: {samples: 4}", 6, "empty or reversed range"),
        ("{range: []}", "", 6, "two ends"),
        ("{range: [1 m, 2 s]}", "", 6, "cannot be used"),
        ("{range: [0, 1], nominal: 2}", "", 6, "outside its range"),
        ("{range: [0, 1]}", "design: {strength: 2}", 6, "a range with no levels"),
        ("{range: [0, 1]}", "exclude: [{slope: 0}]", 9, "a range with no levels"),
        ("{range: [0, 1]}", "exclude: [{CTL: soft}, {CTL: hard}]", 9, "leave no case"),
        ("{range: [0, 1]}", "exclude: [{CTL: [soft, hard]}]\ndesign: {samples: 4}", 9, "leave no case"),
        ("[0, 1]", "exclude: [{slope: 0}, {slope: 1, CTL: [soft, hard]}]\ndesign: {strength: 2}", 9, "leave no case"),
        ("[0, 1]", "exclude: [{slope: 2}]\ndesign: {strength: 2}", 9, "not a level of slope"),
        ("[0, 1]", "design: {strength: 5}", 9, 'strength "5"'),
        ("[0, 1]", "design: {samples: 0}", 9, 'samples "0"'),
        ("[0, 1]", "design: {strength: 2, samples: 3}", 9, "either"),
        ("[0, 1]", "design: pairwise", 9, "not known"),
        ("[0, 1]", "design: none", 9, "no written-out case"),
        ("[0, 1]", "folder: cart.py", 9, "one folder"),
    ],
)
def test_a_bad_design_is_one_problem_with_its_line(project, slope, more, line, message):
    with pytest.raises(BadInput):
        planned(project, {"slope": slope}, more)
    [problem] = check_path(project.folder / "matrix.yaml").problems
    assert (problem.where.line, message in problem.message) == (line, True), problem
