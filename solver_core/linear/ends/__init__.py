"""The least and greatest value of each variable of a linear system.

End 2j is the least x[j], and end 2j + 1 the least -x[j]. `sweep` settles ends on the warm engine.
`hull` does so for a box with a bounded effort, and `outer` also proves how tight each end is.
"""
