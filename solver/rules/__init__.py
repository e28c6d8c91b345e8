"""The rules of a schedule, each written once. Decoders and moves choose; these functions time.

- `lots`: when a lot is ready, when it is complete, and how far it overruns a queue limit.
- `loads`: which tools may run an operation, and which operations may share a batch.
- `needs`: dedication, and the resources that an operation holds.
- `tools`: when a tool can run a load, and what that does to the tool.
- `setups`, `downtime` and `calendar`: three things that `tools` has to mind.
- `minimums`: batches and runs that are too small.
- `booking`: giving a load its place in a whole schedule, by all of these.

The checker in `model/checker/` states the same rules a second time, and shares no code with these.
"""
