cimport cython

from rftree._kernels.supertree.groups cimport LeafSets


# A sector, as in a sectorial search (Goloboff 1999): a connected part of a supertree, held as a
# small ring of its own. Each subtree that is attached to it is one leaf there, called a tip. Moves
# inside a sector cost only its size, and change no other edge.
# A new Sector is the whole tree, whose tips are its taxa.
@cython.final
cdef class Sector:
    cdef const int[::1] tree        # the ring of the supertree, as it was
    cdef int[::1] ring              # the state that moves change
    cdef readonly int n_tips
    cdef readonly bint is_whole

    # These are set only if it is not the whole tree.
    cdef int[::1] outer             # of each end of `ring`: the same end in `tree`
    cdef int[::1] tip_of            # each taxon's tip, or -1 if the tree lacks it so far
    cdef int[::1] beyond            # the ends of `tree` in each tip, listed by `list_beyond`
    cdef int n_beyond

    cdef tuple select(self, LeafSets sets, int least_tips)
