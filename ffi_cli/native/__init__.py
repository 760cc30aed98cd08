"""The hot loops and the stop on a signal, in C++.

Each folder but `common` is one extension module, and the stub of the same name describes it.
Arguments that do not fit together raise ValueError, and an index out of range raises IndexError.
An array of the wrong type or with the wrong number of axes raises TypeError, but an input is
converted if that keeps its values. With FFI_PORTABLE=1 no module uses AVX2 or AVX-512.
"""
