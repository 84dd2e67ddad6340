# A toolchain file: Clang with AddressSanitizer, UBSan, and bounds checks in containers.
set(CMAKE_C_COMPILER clang)
set(CMAKE_CXX_COMPILER clang++)
set(CMAKE_BUILD_TYPE Sanitize CACHE STRING "")
set(flags "-O1 -gline-tables-only -fsanitize=address,undefined -fno-sanitize-recover=all")
set(CMAKE_C_FLAGS_SANITIZE "${flags}" CACHE STRING "")
set(CMAKE_CXX_FLAGS_SANITIZE "${flags} -D_GLIBCXX_ASSERTIONS" CACHE STRING "")
# A C program that loads the library needs the C++ half of the sanitizers too.
set(CMAKE_C_STANDARD_LIBRARIES_INIT "-fsanitize-link-c++-runtime -lstdc++")
