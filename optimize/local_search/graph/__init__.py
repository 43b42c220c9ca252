"""The search for meets on a graph of event times, where a change costs only what it touches.

A train is a chain of events. A *precedence* makes one train take a track after another has left
it, and each event happens as early as its chain and the precedences allow. Where too many trains
then hold a track at once there is a *conflict*, which one more precedence resolves. This is the
alternative graph of job-shop scheduling, with arcs added only as conflicts call for them.
"""
