"""A child process for SCIP, which can loop for ever or crash. Neither can be mended from inside its process.

The parent sends a task. The child then calls methods of the parent's host, and ends with the task's result. It waits
for each call, unless the host lists that among its `notices`. So a solve repeats as if the two were one process.
"""
