cpdef tuple first_fault(tuple labels, bint repeats=*)
