#!/usr/bin/env bash
# What `make run` says when there is no display. The argument is the path of watchfloor-cli.
set -euo pipefail
cli=$(printf %q "$(realpath --relative-base=. "$1")")

cat <<EOF

There is no display (DISPLAY and WAYLAND_DISPLAY are not set), so the window cannot open.
The whole console also runs on the command line. Start the training sandbox:

    $cli sandbox --dir ~/watchfloor/sandbox

Then, in another terminal, a console on it (add --no-audio on a machine without sound):

    $cli run --profile ~/watchfloor/sandbox/dispatcher-1.toml --data-dir ~/watchfloor/desk

It prints one JSON event a line and reads one JSON command a line. Its "ready" event lists the groups.

    {"command":"select","group":"ID OF A GROUP"}
    {"command":"ptt","down":true}
    {"command":"ptt","down":false}

Ctrl-D logs off. For the other commands: $cli --help
EOF
