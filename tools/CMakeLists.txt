# Loading shared libraries is most of what a small query costs. Those that never see the network's bytes, and
# so need no security updates of their own, are built into the client.
option(Boost_USE_STATIC_LIBS "Link Boost's archive instead of its shared library" ON)
find_package(Boost REQUIRED COMPONENTS program_options)

include(embed.cmake)

fragcast_optimize_for_size(cli/*.cpp query/*.cpp client/*.cpp)

# What the three programs share: option parsing, and the way from an error to an exit code.
file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_library(fragcast_cli STATIC ${cli_sources})
target_compile_definitions(fragcast_cli PRIVATE FRAGCAST_VERSION="${PROJECT_VERSION}")
target_link_libraries(fragcast_cli PUBLIC fragcast_common PRIVATE Boost::program_options fmt::fmt-header-only)

# What the commands that answer queries share.
file(GLOB query_sources CONFIGURE_DEPENDS query/*.cpp)
add_library(fragcast_query_cli STATIC ${query_sources})
target_link_libraries(fragcast_query_cli PUBLIC fragcast_cli fragcast_client)

function(fragcast_program name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(sources)
    add_executable(${name} ${sources})
    target_link_libraries(${name} PRIVATE fragcast_cli ${ARGN})
  endif()
endfunction()

fragcast_program(fragcast-client client fragcast_query_cli)

if(FRAGCAST_CLIENT_ONLY)
  return()
endif()

# --require, for `pack` and the server. It runs the client's engine, which the server's library does without.
add_library(fragcast_require STATIC require/requirements.cpp)
target_link_libraries(fragcast_require PUBLIC fragcast_query_cli PRIVATE fmt::fmt)

# `fragcast query`: answers from a pack's indexes.
file(GLOB_RECURSE pack_query_sources CONFIGURE_DEPENDS pack_query/*.cpp)
add_library(fragcast_pack_query STATIC ${pack_query_sources})
target_link_libraries(fragcast_pack_query PUBLIC fragcast_fragmenter fragcast_client)

# The workbench's parts that tests drive too: simulator, reports, generator.
file(GLOB_RECURSE lab_sources CONFIGURE_DEPENDS lab/*.cpp)
add_library(fragcast_lab STATIC ${lab_sources})
find_package(LibXml2 REQUIRED)
target_link_libraries(fragcast_lab PUBLIC fragcast_server fragcast_pack_query PRIVATE LibXml2::LibXml2)

fragcast_embed(fragcast_lab kReportPage lab/report/page.html)
fragcast_embed(fragcast_lab kReportStyle lab/report/report.css)
fragcast_embed(fragcast_lab kReportScript lab/report/report.js)
fragcast_embed(fragcast_lab kChartScript lab/report/charts.js)

fragcast_program(fragcast workbench fragcast_require fragcast_lab)
fragcast_program(fragcast-server server fragcast_require fragcast_server)

# The peer of the benchmarks, built only when asked for by name.
find_package(pugixml QUIET)
if(pugixml_FOUND)
  add_executable(bench-peer EXCLUDE_FROM_ALL bench/peer.cpp)
  target_link_libraries(bench-peer PRIVATE pugixml::pugixml)
endif()
