/* In a shared library the functions have the standard's plain names. Compiled from source they carry the model's
   prefix, so that several FMUs link into one program. CMake defines <target>_EXPORTS when it builds a library. */
#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)
#if defined(IN_PARTS) || defined(MODEL_IS_LIBRARY) || defined(FMI2_OVERRIDE_FUNCTION_PREFIX) && !defined(FMI2_FUNCTION_PREFIX) || defined(DISABLE_PREFIX)
#define FMI2(name) fmi2##name
#else
#ifndef FMI2_FUNCTION_PREFIX
#define FMI2_FUNCTION_PREFIX MODEL_PREFIX
#endif
#define FMI2(name) JOIN(FMI2_FUNCTION_PREFIX, fmi2##name)
#endif

#if defined(_WIN32) || defined(__CYGWIN__)
#define EXPORT __declspec(dllexport)
#elif defined(__GNUC__)
#define EXPORT __attribute__((visibility("default")))
#else
#define EXPORT
#endif
