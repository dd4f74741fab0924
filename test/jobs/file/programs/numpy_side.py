"""Makes files for tsmpi to read, or checks those that it wrote. Usage: numpy_side.py make|check <folder>"""
import pathlib
import sys
import warnings

import numpy
from numpy.lib import format

warnings.filterwarnings('ignore', 'Stored array in format')
folder = pathlib.Path(sys.argv[2])
CODES = 'b1 i1 u1 i2 u2 i4 u4 i8 u8 f4 f8 c8 c16 f2'.split()

# The same as in numpy-side.js.
POINT = [('x', 'f4'), ('tag', 'u1')]
ATOM = [('on', '?'), ('id', 'i8'), ('name', 'S5'), ('wide', 'U2', 2), ('m', 'f8', (2, 3)), ('half', 'f2'),
        ('halves', 'f2', 2), ('z', 'c8'), ('path', POINT, 2), ('raw', 'V3')]


def atoms(dtype, count):
    return numpy.array([
        (n % 2, 2**60 + n, f'é{n}'.encode(), ['🙂', str(n)], [[n, 1, 2], [3, 4, 5]], n / 3, [0.1, -n], n - 2j,
         [(n / 4, 1), (0, 200)], bytes([n, 0, 7])) for n in range(count)], dtype)


def structures():
    aligned = numpy.dtype(ATOM, align=True)
    yield from [numpy.dtype(ATOM), aligned, aligned.newbyteorder(), numpy.dtype(ATOM)[['id', 'z']]]
    yield from map(numpy.dtype, [
        [('x', 'f8')],
        [('big', '>i4'), ('little', '<i2'), ('inner', [('c', '>c16'), ('u', '>U1')], (2, 1))],
        [('1', 'i2'), ('0', 'u1'), ('constructor', 'u1'), ('none', 'f8', 0), ('one', 'i1', (1,))],
        [("it's", 'u1'), ('"\'\\\n', 'u1'), ('größe', 'u1'), ('数据\u2028', 'i4')],
        [(('A title', 'name'), 'f4'), ('twice', ('i2', (2,)), (3,))],
        [(f'field{i}', 'u1') for i in range(4000)],
    ])


def cases():
    """Each type in both byte orders and both element orders, with the versions and shapes taken in turn."""
    shapes = [(5, 4, 3), (7, 2), (2, 3, 2, 3), (9,), (), (0, 3), (3, 1, 5)]
    kinds = [(order + code, layout) for code in CODES for order in '<>' for layout in 'CF']
    for i, (dtype, layout) in enumerate(kinds):
        shape = shapes[i % len(shapes)]
        values = numpy.random.default_rng(i).integers(0, 2 if 'b' in dtype else 120, shape)
        array = numpy.array(values * (1.5 - 2j) if 'c' in dtype else values, dtype, order=layout)
        yield f'{i}.npy', array, (i % 3 + 1, 0)
    for i, dtype in enumerate(structures()):
        for layout in 'CF':
            shape = (3, 2) if layout == 'F' else shapes[(i + 1) % len(shapes)]
            # Bytes of 0 and 1 are a valid bool, and never a NaN.
            values = numpy.random.default_rng(i).integers(0, 2, (*shape, dtype.itemsize), 'u1').view(dtype)[..., 0]
            yield f'records-{i}{layout}.npy', values.T if layout == 'F' else values, None


def load(name):
    return numpy.load(folder / name, max_header_size=2**20)


if sys.argv[1] == 'make':
    for name, array, version in cases():
        with open(folder / f'theirs-{name}', 'wb') as file:
            format.write_array(file, array, version)
    for name, dtype in dict(text='U3', objects='O', dates='M8[s]', dated=[('when', 'M8[s]')]).items():
        numpy.save(folder / name, numpy.zeros(2, dtype))
    numpy.save(folder / 'packed', atoms(ATOM, 5))
    numpy.save(folder / 'swapped', atoms(numpy.dtype(ATOM, align=True).newbyteorder(), 5))
else:
    for name, array, version in cases():
        ours = load(f'ours-{name}')
        native = array.dtype.newbyteorder('=')
        assert (ours.dtype, ours.shape) == (native, array.shape), name
        if name.startswith('records'):
            for field in native.names:
                assert (ours[field] == array[field]).all(), (name, field)
        else:
            numpy.testing.assert_array_equal(ours, array, name)
        if array.dtype == native and array.flags.c_contiguous and version in [None, (1, 0)]:
            assert (folder / f'ours-{name}').read_bytes() == (folder / f'theirs-{name}').read_bytes(), name
    for name, align in dict(packed=False, aligned=True).items():
        ours, expected = load(f'declared-{name}.npy'), atoms(numpy.dtype(ATOM, align=align), 5)
        assert ours.dtype == expected.dtype and (ours == expected).all(), name
    numpy.testing.assert_array_equal(load('grid.npy'), numpy.arange(11 * 7 * 3).reshape(11, 7, 3))
    print(f'{len(list(cases()))} arrays agree')
