# Finds GNU Radio, and the very Python and pybind11 that it was built with, whatever is on PATH.

set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's own C++ test support, which is not used")
# This sets PYTHON_EXECUTABLE to GNU Radio's interpreter.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital)

function(ask_abi python answer)
    execute_process(COMMAND ${python} -Ic "import sys; print(sys.implementation.cache_tag)"
                    OUTPUT_VARIABLE text OUTPUT_STRIP_TRAILING_WHITESPACE)
    set(${answer} "${text}" PARENT_SCOPE)
endfunction()

if(SKBUILD)
    ask_abi(${PYTHON_EXECUTABLE} gnuradio_abi)
    ask_abi(${Python_EXECUTABLE} wheel_abi)
    if(NOT wheel_abi STREQUAL gnuradio_abi)
        message(FATAL_ERROR
            "pip runs on ${wheel_abi}, but GNU Radio was built for ${gnuradio_abi}. Make the "
            "venv with: ${PYTHON_EXECUTABLE} -m venv --system-site-packages")
    endif()
else()
    set(Python_EXECUTABLE ${PYTHON_EXECUTABLE})
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# Another pybind11 does not know GNU Radio's types: "referenced unknown base type gr::block".
get_target_property(gnuradio_include gnuradio::gnuradio-runtime INTERFACE_INCLUDE_DIRECTORIES)
list(GET gnuradio_include 0 gnuradio_include)
get_filename_component(gnuradio_prefix ${gnuradio_include} DIRECTORY)
execute_process(COMMAND ${gnuradio_prefix}/bin/gnuradio-config-info --pybind
                OUTPUT_VARIABLE wanted ERROR_QUIET)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" wanted "${wanted}")
find_package(pybind11 CONFIG QUIET PATHS ${gnuradio_prefix} NO_DEFAULT_PATH)
if(NOT pybind11_FOUND)
    find_package(pybind11 CONFIG REQUIRED)
endif()
if(wanted AND NOT pybind11_VERSION MATCHES "^${wanted}\\.")
    message(FATAL_ERROR
        "GNU Radio was built with pybind11 ${wanted}, but ${pybind11_DIR} has "
        "${pybind11_VERSION}. Install the package pybind11-dev, or set pybind11_DIR.")
endif()
