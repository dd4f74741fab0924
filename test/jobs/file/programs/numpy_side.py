"""Makes files for tsmpi to read, or checks those that it wrote. Usage: numpy_side.py make|check <folder>"""
import pathlib
import sys

import numpy
from numpy.lib import format

folder = pathlib.Path(sys.argv[2])
CODES = 'b1 i1 u1 i2 u2 i4 u4 i8 u8 f4 f8 c8 c16'.split()


def cases():
    """Each type in both byte orders and both element orders, with the versions and shapes taken in turn."""
    shapes = [(5, 4, 3), (7, 2), (2, 3, 2, 3), (9,), (), (0, 3), (3, 1, 5)]
    kinds = [(order + code, layout) for code in CODES for order in '<>' for layout in 'CF']
    for i, (dtype, layout) in enumerate(kinds):
        shape = shapes[i % len(shapes)]
        values = numpy.random.default_rng(i).integers(0, 2 if 'b' in dtype else 120, shape)
        array = numpy.array(values * (1.5 - 2j) if 'c' in dtype else values, dtype, order=layout)
        yield f'{i}.npy', array, (i % 3 + 1, 0)


if sys.argv[1] == 'make':
    for name, array, version in cases():
        with open(folder / f'theirs-{name}', 'wb') as file:
            format.write_array(file, array, version)
    for name, dtype in dict(half='f2', text='U3', objects='O', dates='M8[s]', records=[('x', 'f8')]).items():
        numpy.save(folder / name, numpy.zeros(2, dtype))
else:
    for name, array, _ in cases():
        ours = numpy.load(folder / f'ours-{name}')
        assert (ours.dtype.name, ours.shape) == (array.dtype.name, array.shape), name
        numpy.testing.assert_array_equal(ours, array, name)
    numpy.testing.assert_array_equal(numpy.load(folder / 'grid.npy'), numpy.arange(11 * 7 * 3).reshape(11, 7, 3))
    print(f'{len(list(cases()))} arrays agree')
