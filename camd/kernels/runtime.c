/* The extension module around the kernels' object files, and the few helpers that numba's code calls.
   A kernel that needs another makes the module fail to load, with the helper's name in the warning. */
#define PY_SSIZE_T_CLEAN
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

/* An array as numba's code holds it. */
typedef struct {
    void *owner;
    PyObject *source;
    npy_intp count, item_bytes;
    void *data;
    npy_intp axes[]; /* every length, then every stride */
} Array;

/* Returns 0 if the argument is an array. */
int numba_adapt_ndarray(PyObject *argument, Array *array) {
    if (!PyArray_Check(argument)) return -1;
    PyArrayObject *given = (PyArrayObject *)argument;
    int rank = PyArray_NDIM(given);
    npy_intp count = 1;
    for (int axis = 0; axis < rank; axis++) {
        count *= array->axes[axis] = PyArray_DIM(given, axis);
        array->axes[rank + axis] = PyArray_STRIDE(given, axis);
    }
    array->owner = NULL;
    array->source = argument;
    array->count = count;
    array->item_bytes = PyArray_ITEMSIZE(given);
    array->data = PyArray_DATA(given);
    return 0;
}

/* Gives the strides for `reshape`. Only an array in C order is served: on 0, the kernel raises. */
int numba_attempt_nocopy_reshape(npy_intp rank, const npy_intp *lengths, const npy_intp *strides,
                                 npy_intp new_rank, const npy_intp *new_lengths, npy_intp *new_strides,
                                 npy_intp item_bytes, int in_fortran_order) {
    int is_packed = !in_fortran_order;
    npy_intp bytes = item_bytes;
    for (npy_intp axis = rank - 1; axis >= 0; axis--) {
        is_packed &= lengths[axis] == 1 || strides[axis] == bytes;
        bytes *= lengths[axis];
    }
    if (!is_packed && bytes > 0) return 0;
    bytes = item_bytes;
    for (npy_intp axis = new_rank - 1; axis >= 0; axis--) {
        new_strides[axis] = bytes;
        bytes *= new_lengths[axis];
    }
    return 1;
}

/* numba compiles each `raise` into a pickle of the class, its arguments and its place in the source. */
PyObject *numba_unpickle(const char *bytes, int size, const char *digest) {
    PyObject *pickle = PyImport_ImportModule("pickle");
    if (!pickle) return NULL;
    PyObject *raised = PyObject_CallMethod(pickle, "loads", "y#", bytes, (Py_ssize_t)size);
    Py_DECREF(pickle);
    return raised;
}

/* Takes over the reference to what `numba_unpickle` gave. */
int numba_do_raise(PyObject *raised) {
    PyObject *kind, *arguments, *place;
    if (PyArg_UnpackTuple(raised, "raise", 3, 3, &kind, &arguments, &place)) PyErr_SetObject(kind, arguments);
    Py_DECREF(raised);
    return 0;
}

/* For an exception whose arguments are known only at run time. That would allocate, so it never compiles. */
PyObject *numba_runtime_build_excinfo_struct(PyObject *fixed, PyObject *arguments) {
    PyErr_SetString(PyExc_SystemError, "a kernel raised an exception that is not a constant");
    return NULL;
}

/* numba's code takes the symbol PyExc_TypeError for the class, as its JIT arranges. Once linked, the symbol
   is the variable that points to the class. So its calls to Python's functions come here instead. */
void camd_raise_with_text(PyObject **kind, const char *text) { PyErr_SetString(*kind, text); }
void camd_raise(PyObject **kind) { PyErr_SetNone(*kind); }

/* A kernel checks that this is set. Only one that returned an array would look inside. */
void *camd_environment = &camd_environment;

extern PyMethodDef camd_methods[];
static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "camd_kernels", NULL, -1, camd_methods};

PyMODINIT_FUNC PyInit_camd_kernels(void) {
    import_array();
    return PyModule_Create(&definition);
}
