"""Fast searches on a simplified view of the fab.

The view has durations, delays and qualified tools, and in `line` the setups of lone tools. It has
no other rule: no batches, PMs, slowdown or downtime. No other search times operations without
`rules/`.

So these searches only propose. `decoders/sequence.py` times each proposal by the full rules, and
only that result reaches the archive. A new rule needs no change here. Where it matters, these
searches gain little, and the portfolio soon gives them little time.
"""
