# What `cmake --install` installs, and the Debian packages of `cpack`: one for each component.

include(CMakePackageConfigHelpers)

# A program with its completion and its man pages, which only a build that can run it can make.
function(install_program program component)
  install(TARGETS ${program} COMPONENT ${component})
  install(FILES completion.bash RENAME ${program}
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions COMPONENT ${component})
  if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
    message(STATUS "No man page for ${program}: there is no CMAKE_CROSSCOMPILING_EMULATOR to run it")
    return()
  endif()
  set(pages ${PROJECT_BINARY_DIR}/man/${program})
  add_custom_command(OUTPUT ${pages}/${program}.1.gz
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/man-pages ${pages} ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:${program}>
    DEPENDS ${program} man-pages man-page.awk VERBATIM)
  add_custom_target(${program}-man ALL DEPENDS ${pages}/${program}.1.gz)
  install(DIRECTORY ${pages}/ DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT ${component})
endfunction()

install_program(fragcast-client client)

install(TARGETS fragcast_api EXPORT Fragcast
  LIBRARY COMPONENT library NAMELINK_COMPONENT dev
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/client/include/ TYPE INCLUDE COMPONENT dev)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/examples
  DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/libfragcast-dev COMPONENT dev)

# The library's own dependencies are private, so the exported target is all that find_package() needs.
set(cmake_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Fragcast)
install(EXPORT Fragcast NAMESPACE Fragcast:: FILE FragcastTargets.cmake DESTINATION ${cmake_folder} COMPONENT dev)
write_basic_package_version_file(FragcastConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES FragcastConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/FragcastConfigVersion.cmake
  DESTINATION ${cmake_folder} COMPONENT dev)

# Relative to the .pc file, because the prefix may be chosen as late as `cmake --install --prefix`.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(fragcast.pc.in fragcast.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/fragcast.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT dev)

if(NOT FRAGCAST_CLIENT_ONLY)
  install_program(fragcast workbench)
  install_program(fragcast-server server)
  # What --web serves, if tools/build-web has made it.
  install(DIRECTORY ${PROJECT_BINARY_DIR}/web/ DESTINATION ${CMAKE_INSTALL_DATADIR}/fragcast/web
    COMPONENT server OPTIONAL)

  # The unit without its advice on copying, and with a bare name, which systemd finds in /usr and /usr/local.
  set(unit_file ${PROJECT_SOURCE_DIR}/tools/fragcast-server.service)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${unit_file})
  file(READ ${unit_file} unit)
  string(REGEX REPLACE "^.*\\[Unit\\]" "[Unit]" unit "${unit}")
  string(REPLACE "/usr/local/bin/" "" unit "${unit}")
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/fragcast-server.service "${unit}")
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/fragcast-server.service DESTINATION lib/systemd/system COMPONENT server)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(debs.cmake)
endif()
