"""docs/reference/commands.md, from the command line's own definitions. As a script, this rewrites the page."""

import enum
import inspect
import re
import typing
from pathlib import Path

import typer.main

from vv.cli.main import application

PAGE = Path(__file__).parents[2] / "docs/reference/commands.md"
HEAD = """<!-- Written by tests/generated_docs/commands.py. Edit the command's help, and run that script. -->
# Commands

`vv COMMAND --help` prints what stands here, and `vv --version` the version."""


def commands(group, words="vv"):
    """Each command that does something, with the words that call it."""
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{words} {name}")
        elif not command.hidden:
            yield f"{words} {name}", command


def _prose(text):
    """Help as Markdown: flags in backticks, so that their hyphens stay, and nothing that looks like a tag."""
    text = re.sub(r"(?<![\w`-])--[a-z-]*", r"`\g<0>`", inspect.cleandoc(text or ""))
    return re.sub(r"\[default: (.*?)\]", r"Default: \1.", text).replace("<", "&lt;")


def _row(*cells):
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def _typed(parameter):
    """As it stands on a command line."""
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return value.removesuffix("...") + ("..." if parameter.nargs == -1 else "")
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def _choices(command, parameter):
    """From the function's annotation, since each release of Typer keeps them in another place."""
    kind = typing.get_type_hints(inspect.unwrap(command.callback))[parameter.name]
    return [member.value for k in (kind, *typing.get_args(kind)) if isinstance(k, enum.EnumType) for member in k]


def _meaning(command, parameter):
    notes = [_prose(parameter.help)]
    if choices := _choices(command, parameter):
        notes.append(f"One of {', '.join(f'`{choice}`' for choice in choices)}.")
    if parameter.multiple:
        notes.append("It may be given more than once.")
    default = getattr(parameter.default, "value", parameter.default)
    if isinstance(default, str | int | float | Path) and not isinstance(default, bool) and default != "":
        notes.append(f"Default: `{default}`.")
    return " ".join(notes)


def _section(words, command):
    parameters = [parameter for parameter in command.params if not parameter.hidden]
    usage = [_typed(p) if p.required else f"[{_typed(p)}]" for p in parameters if p.required or not _is_option(p)]
    if any(_is_option(p) and not p.required for p in parameters):
        usage.append("[OPTIONS]")
    meanings = [(p, _meaning(command, p)) for p in parameters]
    rows = [_row(f"`{_typed(p)}`", meaning) for p, meaning in meanings if meaning or _is_option(p)]
    table = "\n".join([_row("Argument or option", "Meaning"), _row("---", "---"), *rows]) if rows else ""
    return "\n\n".join(filter(None, [f"## {words}", "    " + " ".join([words, *usage]), _prose(command.help), table]))


def _is_option(parameter):
    return parameter.param_type_name == "option"


def page():
    root = typer.main.get_command(application())
    found = dict(commands(root))
    index = [
        _row(f"[`{words}`](#{words.replace(' ', '-')})", _prose(command.help).partition("\n\n")[0])
        for words, command in found.items()
    ]
    exit_codes = _prose(root.help).partition("\n\n")[2]
    table = "\n".join([_row("Command", "What it does"), _row("---", "---"), *index])
    return "\n\n".join([HEAD, exit_codes, table, *(_section(*item) for item in found.items())]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())
