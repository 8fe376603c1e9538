"""The one pipeline that Python and the command line share: from files to saved results.

`opening` makes a `Star`. Each verb takes that and the `Settings`, and returns a `Run`, which can
`save` and `report` itself.
"""
