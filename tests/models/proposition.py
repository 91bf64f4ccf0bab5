"""The beta process's prior correlations, by Proposition 1 of Nieto-Barajas's paper."""


def neighbours(x, t, p, q):
    return [(z, t) for z in range(max(x - p, 0), x + 1)] + [(x, s) for s in range(max(t - q, 0), t)]


def prior_correlation(first, second, a, b, c, p, q):
    if first == second:
        return 1.0
    mine, theirs = set(neighbours(*first, p, q)), set(neighbours(*second, p, q))
    own, other, both = (sum(c[cell] for cell in cells) for cells in (mine, theirs, mine & theirs))
    return ((a + b) * both + own * other) / ((a + b + own) * (a + b + other))
