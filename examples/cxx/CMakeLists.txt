# Not past 3.26: GNU Radio's package needs FindPythonInterp, which newer policies remove.
cmake_minimum_required(VERSION 3.18...3.26)
project(ptcm-example CXX C)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital)
find_package(gnuradio-ptcm REQUIRED)

add_executable(link link.cc)
target_link_libraries(link gnuradio::gnuradio-ptcm gnuradio::gnuradio-digital)
