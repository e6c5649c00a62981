"""The commands for fault location."""

import typer

commands = typer.Typer()
