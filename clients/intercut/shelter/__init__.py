"""A child process for SCIP, which can loop for ever or crash. Neither can be mended from inside its process.

The parent sends a task. The child then calls methods of the parent's host, one at a time, and ends with the task's
result. So only one of the two works at a time, and a solve repeats as if they were one process.
"""
