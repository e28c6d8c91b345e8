"""The `fabsched` command. Each subcommand imports what it needs late, to start quickly."""

from fabsched.service.cli.commands import app


def main() -> None:
    app(prog_name="fabsched")
