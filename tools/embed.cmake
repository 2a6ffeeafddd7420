# fragcast_embed(TARGET NAME FILE) builds the bytes of FILE into TARGET, whose code declares them as
# `extern const std::string_view NAME;` in namespace fragcast. The build runs this same file as a script.

if(CMAKE_SCRIPT_MODE_FILE)
  file(READ ${FILE} hex HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${hex}")
  file(WRITE ${SOURCE} "#include <string_view>
#pragma GCC diagnostic ignored \"-Woverlength-strings\"
namespace fragcast {
using namespace std::string_view_literals;
extern const std::string_view ${NAME} = \"${bytes}\"sv;
}
")
  return()
endif()

function(fragcast_embed target name file)
  cmake_path(ABSOLUTE_PATH file)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/embedded/${name}.cpp)
  set(script ${CMAKE_CURRENT_FUNCTION_LIST_FILE})
  add_custom_command(OUTPUT ${source} DEPENDS ${file} ${script} VERBATIM
    COMMAND ${CMAKE_COMMAND} -DNAME=${name} -DFILE=${file} -DSOURCE=${source} -P ${script})
  target_sources(${target} PRIVATE ${source})
endfunction()
