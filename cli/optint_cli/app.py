"""The tree of commands. A plugin is imported only when one of its commands is asked for."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from optint_cli.failures import reporting_failures
from optint_cli.output import printable, say
from optint_core.registry import Plugin, PluginError, import_target, installed_plugins, load_domain, summary


def _group(app: typer.Typer) -> TyperGroup:
    app.rich_markup_mode = None  # plain help takes a third of the time, and reads no brackets as markup
    return typer.main.get_group(app)


def _plugin_group(plugin: Plugin) -> TyperGroup:
    domain = load_domain(plugin)
    own = import_target(domain.commands) if domain.commands else typer.Typer()
    if not isinstance(own, typer.Typer):
        raise PluginError(f"{domain.commands} is not a typer.Typer. Point `commands` at one.")
    group = _group(own)
    if domain.standard_commands:
        from optint_cli.standard import standard_commands

        for name, command in _group(standard_commands(plugin.name, domain)).commands.items():
            group.commands.setdefault(name, command)
    group.name = plugin.name
    group.help = group.help or type(domain).__doc__
    group.no_args_is_help = False
    return group


class _Root(TyperGroup):
    """Lists plugins by stand-ins made from their metadata, and swaps in the real one that is called."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.plugins = {plugin.name: plugin for plugin in installed_plugins() if not plugin.clash}
        self.commands = {name: TyperGroup(name=name) for name in self.plugins} | dict(self.commands)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        command = super().get_command(ctx, cmd_name)
        if command and cmd_name in self.plugins:
            command.short_help = printable(summary(self.plugins[cmd_name]))
        return command

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, *rest = args
        if name not in self.plugins:
            resolved = super().resolve_command(ctx, args)
            return (*resolved[:2], rest or ([] if ctx.resilient_parsing else ["--help"]))
        plugin = self.plugins[name]
        try:
            group = _plugin_group(plugin)
        except PluginError as error:
            if ctx.resilient_parsing:  # completing a line
                return name, self.commands[name], rest
            raise PluginError(f'the plugin "{name}" ({plugin.package}) cannot be used: {error}') from error
        return name, group, rest or ([] if ctx.resilient_parsing else ["--help"])

    def invoke(self, ctx: Any) -> None:
        # typer would take a truncated file's EOFError for Ctrl-D, so errors are caught before it sees them.
        with reporting_failures():
            super().invoke(ctx)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"optint {version('optint')}")
        raise typer.Exit


def _root() -> typer.Typer:
    app = typer.Typer(
        cls=_Root, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
    )

    @app.callback(invoke_without_command=True, subcommand_metavar="COMMAND [ARGS]...")
    def optint(
        context: typer.Context,
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
        ] = False,
    ) -> None:
        """What small change should I make, and how sure is it to help?"""
        if context.invoked_subcommand is None:
            say(context.get_help())

    return app


def execute(args: Sequence[str] | None = None) -> int:
    """Run one command line, by default the process's own, and return its exit status."""
    try:
        with reporting_failures():
            return typer.main.get_command(_root()).main(args, "optint", standalone_mode=False) or 0
    except SystemExit as stop:
        if isinstance(stop.code, int | None):
            return stop.code or 0
        raise
