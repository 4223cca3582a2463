# Not past 3.26: GNU Radio's package needs FindPythonInterp, which newer policies remove.
cmake_minimum_required(VERSION 3.18...3.26)
project(gr-ptcm VERSION 0.1.0 LANGUAGES CXX C)

option(PTCM_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${PTCM_WERROR}>:-Werror>)

include(GNUInstallDirs)
# GNU Radio's package sets PYTHON_EXECUTABLE to the interpreter that it was built for.
set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's own C++ test support, which is not used")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital)
find_package(hwy 1.0 REQUIRED)

add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(apps)
add_subdirectory(tests/native EXCLUDE_FROM_ALL)

install(DIRECTORY include/gnuradio DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/ptcm
        FILES_MATCHING PATTERN "*.grc")
