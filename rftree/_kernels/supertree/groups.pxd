cimport cython
from libc.stdint cimport uint64_t


# Sets of taxa, such as the leaves of each source. Here and in Groups, lists are stored end to end
# in one array: list i runs from `first[i]` up to, but not including, `first[i + 1]`.
@cython.final
cdef class LeafSets:
    cdef readonly int n_taxa, n_sets
    cdef int n_words                    # 64-bit words in a bit set with a bit for each set
    cdef int most_taxa                  # in the largest set
    cdef const int[::1] first           # of each set
    cdef const int[::1] taxa
    cdef uint64_t[:, ::1] holders       # for each taxon, a bit set of the sets that have it


# What the splits of a group's trees are for.
cpdef enum Role:
    SOURCE      # the supertree scores by having them
    CONSTRAINT  # the supertree must have them all
    GUIDE       # of supertrees that tie, one that has more of them is preferred
    N_ROLES


# Trees of four leaves or more. Those with one role and the same taxa form a group, and the groups
# of sources come first. Each tree is rooted at ("hangs from") its group's first taxon, which is not
# among its nodes. So every split is a clade: its side without that taxon.
@cython.final
cdef class Groups:
    cdef LeafSets leaf_sets             # of each group
    cdef const int[::1] roles           # of each group
    cdef const int[::1] first_tree      # of each group
    cdef const int[::1] first_node      # of each tree
    cdef const int[::1] parents         # of each node, in post-order, counting within its tree
    cdef const int[::1] leaves          # of each node: its taxon, or -1 for an inner node
