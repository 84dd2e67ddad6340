cmake_minimum_required(VERSION 3.20)
project(ems_example LANGUAGES C)

find_package(loadnow 0.1 REQUIRED)

add_library(plugin MODULE plugin.c history.c)
set_target_properties(plugin PROPERTIES PREFIX "" WINDOWS_EXPORT_ALL_SYMBOLS ON)
target_link_libraries(plugin PRIVATE loadnow::loadnow)

add_executable(host host.c)
target_link_libraries(host PRIVATE ${CMAKE_DL_LIBS})
