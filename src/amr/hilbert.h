/* One step down the Hilbert curve, in any dimension (Hamilton 2006, Dalhousie technical report CS-2006-07).
 *
 * The curve visits a cube's 2^ndim octants in an order set by its orientation there: the corner where it enters (the
 * low three bits) and the axis along which it leaves (the rest). The outermost cube has orientation 0. */
#ifndef AMARNA_AMR_HILBERT_H
#define AMARNA_AMR_HILBERT_H

enum { HILBERT_ORIENTATIONS = 24 };

static inline int hilbert_rotate(int ndim, int bits, int by)
{
    by -= by >= ndim ? ndim : 0;
    return (bits << by | bits >> (ndim - by)) & ((1 << ndim) - 1);
}

/* The octant that the curve visits in the given place. */
static inline int hilbert_octant(int ndim, int orientation, int place)
{
    return hilbert_rotate(ndim, place ^ place >> 1, (orientation >> 3) + 1) ^ (orientation & 7);
}

/* The inverse of hilbert_octant(). */
static inline int hilbert_place(int ndim, int orientation, int octant)
{
    int gray = hilbert_rotate(ndim, octant ^ (orientation & 7), ndim - 1 - (orientation >> 3));
    return gray ^ gray >> 1 ^ gray >> 2;
}

/* The orientation inside the octant visited in the given place. */
static inline int hilbert_inside(int ndim, int orientation, int place)
{
    int even = place ? (place - 1) & ~1 : 0, axis = orientation >> 3;
    int turn = place ? __builtin_ctz(~(unsigned)((place - 1) | 1)) : 0;
    int entry = (orientation & 7) ^ hilbert_rotate(ndim, even ^ even >> 1, axis + 1);
    return entry | (axis + turn + 1) % ndim << 3;
}

#endif
