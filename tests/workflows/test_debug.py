"""`vv debug`, in a real terminal."""

import pexpect
import pytest

from projects import VV

BREAK = "        if t == 0.3:\n            breakpoint()\n        return {"


def terminal(project, *words):
    return pexpect.spawn(
        VV[0], [*VV[1:], "debug", "matrix.yaml", *words], cwd=project.folder, encoding="utf-8", timeout=120
    )


def ended(child, text):
    child.expect(text)
    child.expect(pexpect.EOF)
    child.close()
    return child.exitstatus


def test_it_stops_at_a_breakpoint_prints_a_signal_and_goes_on_past_the_time_out(project):
    project.edit("control.py", "        return {", BREAK)
    project.append("matrix.yaml", "timeout: 0.2 s")
    child = terminal(project, "2")
    child.expect(r"\(Pdb\)")
    child.sendline("p __import__('time').sleep(1), round(inputs['speed'], 3)")
    child.expect(r"None, 1\.568")  # 2 (1 - 0.6^3)
    child.sendline("c")
    assert ended(child, "V2: fail at 0 s, 8 m/s² against 3 m/s²") == 1 and not (project.folder / "reports").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "asked", "answer"),
    [
        ("control.py", "2.0 - inputs", "0 / (t - 1) - inputs", "p t", r"1\.0"),
        ("cart.py", "self.position += self.speed", "self.position += 1 / 0 * self.speed", "p commands", "accel"),
    ],
)
def test_pdb_stops_where_a_variant_or_the_simulator_raised(project, file, old, new, asked, answer):
    project.edit(file, old, new)
    child = terminal(project, "1", "--pdb")
    child.expect(r"\(Pdb\)")
    child.sendline(asked)
    child.expect(answer)
    child.sendline("c")
    assert ended(child, "It did not finish: .*ZeroDivisionError") == 3


def test_in_a_run_a_breakpoint_is_named_and_the_page_gives_the_command(project):
    project.edit("control.py", "        return {", BREAK)
    case = project.run("--only", "case=1", expect=3)["cases"][0]
    assert "breakpoint() has no terminal in a run; vv debug" in case["reason"] and "hung" not in case["reason"]
    assert "vv debug matrix.yaml 1" in (project.folder / "out/cases/case-1.html").read_text()
    assert "from 1 to 4" in project.vv("debug", "matrix.yaml", "9", expect=2).stderr
