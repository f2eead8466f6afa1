"""The options that `rppg live` and `rppg monitor` share. Importing this loads nothing heavy."""

from typing import Annotated

import typer

from hrv.errors import HrvError

SOURCES = (
    "`browser` for the page's own camera, a camera's number or device, an rtsp:// or http://"
    " address, a video file, or `demo`."
)
SOURCE_METAVAR = "browser|0|FILE|URL|demo"
DEFAULT_SOURCE = "0; browser on macOS, or if 0 does not open"
# Awake and busy, people breathe up to 30 times a minute.
SLOW_PER_MIN, FAST_PER_MIN, PAUSE_S = 8, 32, 20
LOOPBACK = "127.0.0.1"
# Stray words are taken in, so that the refusal need not quote an address with its password.
CONTEXT = {"allow_extra_args": True}
_PAGE = "Page"

PortOption = Annotated[
    int,
    typer.Option(min=0, max=65535, metavar="N", help="0 takes a free one.", rich_help_panel=_PAGE),
]
HostOption = Annotated[
    str,
    typer.Option(
        metavar="ADDRESS",
        help="Where to listen. Any but loopback needs a token, which is made up and printed.",
        rich_help_panel=_PAGE,
    ),
]
TokenOption = Annotated[
    str | None,
    typer.Option(
        metavar="TEXT",
        envvar="RPPG_TOKEN",
        help="A token of your own: 12 or more letters and digits.",
        rich_help_panel=_PAGE,
    ),
]
NoBrowserOption = Annotated[
    bool, typer.Option("--no-browser", help="Only print the address.", rich_help_panel=_PAGE)
]


def refuse_stray_words(context: typer.Context) -> None:
    if context.args:
        raise HrvError("this command takes options only; name a source with --source")
