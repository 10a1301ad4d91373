"""The list of commands. Each imports its heavy modules when it runs, so that `--help` is quick."""

import typer

from pymoo_mogp.cli.study import study

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback()
def _summary() -> None:
    """Multi- and many-objective genetic programming on pymoo."""


app.command()(study)


def main() -> None:
    app(prog_name="mogp")
