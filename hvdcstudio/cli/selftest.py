"""The commands for qualifying a workstation."""

import typer

commands = typer.Typer()
