"""`vv serve`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from vv.base.extras import need_extra
from vv.base.posix import need_posix
from vv.cli.commands.runs import Cluster, Jobs, interruptible
from vv.cli.output import plain, warn


def serve(
    host: Annotated[str, typer.Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="P", help="0 takes any free one.")] = 8000,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name under which the server is reached.")
    ] = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
) -> None:
    """Serve the project in this folder: an HTTP API and a dashboard. VV_TOKEN sets the token."""
    need_posix("vv serve")
    need_extra("serve", "fastapi", "uvicorn")
    from vv.service.server import names_for, serving, take_token
    from vv.service.settings import ServerSettings

    settings = ServerSettings(Path.cwd().resolve(), take_token(), names_for(host, allow_host or ()), jobs, cluster)
    with serving(settings, host, port) as server, interruptible():
        if not server.is_private:
            warn("warning: other machines can reach this server, and it has no TLS; put it behind a proxy that has")
        print(plain(f"Serving {settings.root.name} at {server.link}"), flush=True)
        server.run()
