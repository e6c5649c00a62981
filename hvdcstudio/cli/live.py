"""The commands for live streams."""

import typer

commands = typer.Typer()
