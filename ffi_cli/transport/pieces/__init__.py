"""Pieces of polynomials that replace the transport where the sums depend on one ratio of scales.

They are fitted to the sums themselves, in long arithmetic. So the cancellations between the terms
of a sum, which cost dozens of digits near an edge, happen once and not at each point.
native/transport/pieces.hpp describes the bytes.
"""
