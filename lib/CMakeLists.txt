set(catalogue ${PROJECT_SOURCE_DIR}/python/ptcm/catalogue.json)
add_custom_command(OUTPUT catalogue.inc
    COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/code/embed_catalogue.py
            ${catalogue} catalogue.inc
    DEPENDS code/embed_catalogue.py ${catalogue})

# Everything below the blocks. It does not link GNU Radio.
add_library(ptcm-core OBJECT
    ${CMAKE_CURRENT_BINARY_DIR}/catalogue.inc
    code/catalogue.cc
    code/constellation.cc
    code/interruption.cc
    code/label_encoder.cc
    code/mother_code.cc
    code/scheme.cc
    code/timeline.cc
    trellis/layout.cc
    trellis/partition.cc
    trellis/tables.cc
    trellis/taps.cc
    trellis/trellis.cc
    kernels/signal_kernel.cc
    kernels/butterfly_kernel.cc
    kernels/dispatch.cc
    kernels/scalar_kernel.cc
    kernels/vector_kernel.cc
    modem/ber_meter.cc
    modem/channel.cc
    modem/decoding.cc
    modem/error_tally.cc
    modem/look_ahead_filter.cc
    modem/phase_finder.cc
    modem/search.cc
    modem/sync_decoder.cc
    modem/traceback.cc
    analysis/differences.cc
    analysis/distance.cc
    analysis/path_pairs.cc
    analysis/simulation.cc
    packet/acquisition.cc
    packet/burst_decoder.cc
    packet/channel_estimator.cc
    packet/corrector.cc
    packet/detector.cc
    packet/format.cc
    packet/front_end.cc
    packet/receiver.cc
    packet/shortener.cc
    packet/tracker.cc
    packet/transmitter.cc)
target_include_directories(ptcm-core PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_include_directories(ptcm-core PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
find_path(BOOST_CRC_DIR boost/crc.hpp HINTS ${Boost_INCLUDE_DIRS} REQUIRED)
target_include_directories(ptcm-core SYSTEM PRIVATE ${BOOST_CRC_DIR})
target_link_libraries(ptcm-core PUBLIC hwy::hwy )
# Complex products without the library call that would rescue infinite results.
target_compile_options(ptcm-core PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
