"""The first screen of each table command's help. `--help-all` lists every option."""

_FILE = "FILE is CSV, Excel, JSON, Parquet or the like, or - for standard input."
HELP = {
    "analyse": """\
usage: shrinklab analyse FILE [OPTIONS]
Estimate each unit's rate, and say which are high or low.

  --guided            work out what the table means, and ask if in doubt
  --count COL         the events
  --exposure COL      the population, time, trials or expected count
  --populations FILE  take the populations from a second table
  --where COL=VALUE   use only these rows
  --strata COL        standardise for age, sex or the like
  --target X          flag against a rate (40/100000), share (95%) or column
  --by COL            analyse each group on its own, with a scorecard
  --pairs A B         find the values of two columns that go together
  -o OUT              write .csv or .xlsx (default: CSV on standard output)
  --report HTML       also write a report that opens offline
  --help-all          list every option

examples:
  shrinklab analyse cases.csv --guided -o results.xlsx --report report.html
  shrinklab analyse cases.csv --guided --where year=2023 --target 40/100000
  shrinklab analyse events.csv --guided --populations towns.csv
  shrinklab analyse events.csv --pairs town cause -o pairs.csv
""",
    "describe": f"""\
usage: shrinklab describe FILE [OPTIONS]
Say, as JSON, how `shrinklab analyse FILE --guided` reads a table, why, and what
it would have to ask.
{_FILE}

  -o OUT      save the reading, for `shrinklab analyse --description OUT`
  --help-all  list the options of `analyse`, each of which overrides a guess

examples:
  shrinklab describe cases.csv
  shrinklab describe cases.csv --count cases -o reading.json
""",
    "fit": f"""\
usage: shrinklab fit FILE [OPTIONS]
Fit one method to sparse counts, and add posterior_mean, weight, flagged, lower
and upper to the table. For a table with populations, use `shrinklab analyse`.
{_FILE}

  --count COL      the events
  --exposure COL   the size or time behind each count; none unless named
  --group-by COL   count the rows that have each value
  --total-units N  units in all; those not in the file are zeros
  --method M       gh (the default), auto, kw, horseshoe and others
  -o OUT           write .csv or .xlsx (default: CSV on standard output)
  --help-all       list every option and method

examples:
  shrinklab fit counts.csv --count mutations -o results.csv
  shrinklab fit events.csv --group-by town --total-units 480 --method kw
""",
}
