"""manual.py PROGRAM DIRECTORY: writes the man page and the Bash completions from the help."""

import re
import subprocess
import sys
from pathlib import Path

OPTION = re.compile(r"^  ((?:-\w, )?(--[\w-]+)(?: (\S+))?) +(.*(?:\n {20,}.*)*)", re.MULTILINE)

ENDING = """.SH EXIT STATUS
0 when done, 1 on failure, 2 for wrong usage.
.SH ENVIRONMENT
.TP
.B STORYBOARD_TOKEN
The token for a server or a coordinator, if there is no \\-\\-token\\-file.
.TP
.B TMPDIR
Where to spill, if there is no \\-\\-scratch.
.SH SEE ALSO
.B storyboard\\-slurm \\-\\-help
and the manual in
.I share/doc/storyboard
under the prefix of the installation.
"""

COMPLETIONS = """_storyboard() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} words=
  case "$COMP_CWORD ${{COMP_WORDS[1]}} ${{COMP_WORDS[COMP_CWORD - 1]}} $word" in
    '1 '*) words='{commands}' ;;
{cases}
  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _storyboard storyboard
"""


def output_of(*command: str) -> str:
    return subprocess.check_output(command, text=True)


def roff(text: str) -> str:
    escaped = text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq")
    return re.sub(r"^\.", r"\\&.", escaped, flags=re.MULTILINE)


def section(command: str, help_text: str) -> str:
    lines = [f".SH STORYBOARD {command.upper()}"]
    for block in help_text.strip().split("\n\n"):
        title, _, rest = block.partition("\n")
        if options := OPTION.findall(rest):
            lines.append(f".SS {roff(title.rstrip(':'))}")
            for spelling, _, _, purpose in options:
                lines += [".TP", f"\\fB{roff(spelling)}\\fR", roff(" ".join(purpose.split()))]
        elif title.startswith(("Usage:", "Examples:", " ")):
            lines += [".PP", ".nf", roff(block), ".fi"]
        else:
            lines += [".PP", roff(block)]
    return "\n".join(lines) + "\n"


def cases(command: str, help_text: str) -> list[str]:
    options = OPTION.findall(help_text)
    names = " ".join(name for _, name, _, _ in options)
    return [
        *(
            f"    *' {command} {name} '*) words='{value.replace('|', ' ')}' ;;"
            for _, name, value, _ in options
            if "|" in value
        ),
        f"    *' {command} '*' -'*) words='--help {names}' ;;",
    ]


def main(program: str, directory: str) -> None:
    overview = output_of(program, "--help")
    commands = re.findall(r"^  (\w+)  ", overview, re.MULTILINE)
    helps = {command: output_of(program, command, "--help") for command in commands}
    version = output_of(program, "--version").split()[1]
    Path(directory, "storyboard.1").write_text(
        f'.TH STORYBOARD 1 "" "Storyboard {version}"\n.SH NAME\n'
        "storyboard \\- quantiles and frequent items, with bounds, from small summaries\n"
        f".SH DESCRIPTION\n.nf\n{roff(overview)}.fi\n"
        + "".join(section(*each) for each in helps.items())
        + ENDING
    )
    lines = [line for each in helps.items() for line in cases(*each)]
    Path(directory, "storyboard.bash").write_text(
        COMPLETIONS.format(commands=" ".join(commands), cases="\n".join(lines))
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
