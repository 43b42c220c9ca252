#!/usr/bin/env bash
# Uses each required library once, through the `meetpass` on the PATH, in the current folder.
set -euo pipefail
meetpass --help >/dev/null
meetpass optimize --help >/dev/null
meetpass new line --xlsx
meetpass convert line --out line.toml
meetpass convert line.toml --out tables
meetpass simulate tables --out first
meetpass check tables first/timetable.csv
meetpass simulate tehran-razi --json >/dev/null
meetpass export gtfs tehran-razi --out feed.zip --date 2018-01-17
meetpass import gtfs feed.zip --date 2018-01-17 --out imported.json
meetpass compare corridor-disturbed --policy fcfs --policy lcfs --days 20 --engine compiled
meetpass optimize corridor --evaluations 200 --engine compiled
