"""Variable elimination, for narrow polynomials of any degree.

To maximise out x_j, add up everything that holds it into one table over its neighbours, and keep the better of
x_j = 0 and x_j = 1. The work is n 2^width, and the result is exact. Components never meet, so they add up.

A function that is too wide has some variables set aside. A term with one of them is at most its other factors'
product if its weight is positive, and at most 0 if not. That bounds the function by a narrow one, and fixing those
variables ends in exact nodes. Short rows are tables too, one long row is counted along, and the rest get prices.
"""
