# A study of a real site. It lists only what differs from the bundled study `practice`: a
# controller with no foresight, a spare genset, and the sudden events that a station must survive.
#
#   1. Name your files under `site`. Until you do, this plans the synthetic reference mine.
#   2. Run `mgcore site study.yaml`, and check what was read.
#   3. Put in your own prices: the defaults are published figures, not quotes.
#   4. Run `mgcore plan study.yaml`, and open results/report.html.
#
# Remove the "# " from the lines that you need. Paths are relative to this file.
format: 1
base: practice               # or mine-life, and replace its example growth, stages and prices

# site:
#   name: My site
#   time_zone: Australia/Perth
#   file: weather.epw        # for every series that names no file of its own
#   load:
#     file: meter.csv        # CSV, TSV or a workbook; or a list of files to join
#     column: Demand         # needed only if the header is unclear
#     unit: kW               # W, kW, MW, or Wh, kWh, MWh per interval
#     stamps: end            # a stamp marks the start or the end of its interval
#   wind:
#     hub_height_m: 100

# project:
#   years: 15
#   interest: 0.08           # real, as a fraction
#   currency: USD            # a label: set the prices in it too

# wind:
#   capital_per_kw: 3870
# pv:
#   capital_per_kw: 1990
# battery:
#   capital_per_kw: 550
#   capital_per_kwh: 295
# diesel:
#   fuel_per_litre: 1.30
#   unit_mw: 2               # a catalogue size; the search chooses how many

# frequency:
#   nominal_hz: 60           # the limits follow it

# existing:                  # already owned; a design's sizes are totals
#   diesel_mw: 12
#   age_years: 8

search:
  choose: cheapest           # or cleanest, or fuzzy for a balance of cost and emissions
  # min_renewable_share: 0.8
