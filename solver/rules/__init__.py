"""The rules of a schedule, each written once. Decoders and moves choose; these functions time.

- `lots`: when a lot is ready, when it is complete, and how far it overruns a queue limit.
- `loads`: which tools may run an operation, and which operations may share a batch.
- `tools`: when a tool can run a load, and what that does to the tool.

The checker in `model/checker/` states the same rules a second time, and shares no code with these.
"""
