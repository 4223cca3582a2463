# What `./run test` builds besides the product. pytest runs these programs.
add_executable(stage-tests stage_tests.cc)
target_link_libraries(stage-tests PRIVATE ptcm-core)
target_compile_options(stage-tests PRIVATE -O1)

# Linked by name, so that configuring does not need SoapySDR's development files.
add_library(soapy-file-driver MODULE soapy_file_driver.cc)
target_link_libraries(soapy-file-driver PRIVATE SoapySDR)

add_custom_target(test-programs DEPENDS stage-tests soapy-file-driver)
