/* The extension module around the kernels' object files. */
#include "_numba_common.h"
#include "_pymodule.h"

/* numba's helpers, which unpack arrays and raise exceptions. The linker drops those that no kernel calls. */
#define NUMBA_EXPORT_FUNC(type) VISIBILITY_HIDDEN type
#define NUMBA_EXPORT_DATA(type) VISIBILITY_HIDDEN type
#define NUMBA_LAPACK_BUILD_ILP64 0
#define PYCC_COMPILING /* unpickle exceptions without importing numba */
#include "_helperlib.c"

/* A kernel checks that this is set. Only one that returned an array would look inside. */
VISIBILITY_HIDDEN void *camd_environment = &camd_environment;

extern PyMethodDef camd_methods[];
static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "camd_kernels", NULL, -1, camd_methods};

PyMODINIT_FUNC PyInit_camd_kernels(void) {
    import_array();
    return PyModule_Create(&definition);
}
