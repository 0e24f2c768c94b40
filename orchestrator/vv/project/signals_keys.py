"""The keys of a signals file, which says once how a team's recordings are to be read."""

from __future__ import annotations

from vv.project.reading.keys import FILE, Keys, either, free, listing, names, nested, text

SOURCE = Keys(
    channel=text("Its name in the log, as vv log info lists it; the short name by default."),
    unit=text("That the log holds it in, where the log states none."),
)
_ONE = either("A source.", text("A channel."), nested("A channel and its unit.", SOURCE))
SIGNALS_FILE = Keys(
    FILE,
    signals=free(
        "Each short name, with its channel, a mapping of channel and unit, or a list of those to try in turn.",
        either("Its source.", _ONE, listing("Sources.", _ONE)).schema,
    ),
    time=text("The clock, as for --time."),
    dbc=names("DBC files for the raw CAN frames in MDF. 2=body.dbc is for bus 2 alone."),
    ros=text("The release of ROS 2, such as humble, for a bag that holds no types."),
    messages=names("Folders with the .msg files of your own packages, for such a bag."),
)
