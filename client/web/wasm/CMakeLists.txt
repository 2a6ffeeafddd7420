# The client core as a WebAssembly module. tools/build-web runs this under Emscripten.
cmake_minimum_required(VERSION 3.22)
project(FragcastWeb LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
get_filename_component(root ../../.. ABSOLUTE)
set(LIBRARIES "" CACHE PATH "The folder where tools/build-web has unpacked the libraries' sources")
set(FRAGCAST_VERSION "" CACHE STRING "The release")
add_compile_options(-Os -DNDEBUG -mbulk-memory -msign-ext -mnontrapping-fptoint)

set(zstd ${LIBRARIES}/zstd-napi/deps/zstd/lib)
file(GLOB zstd_sources ${zstd}/decompress/*.c)
add_library(zstd STATIC ${zstd_sources} ${zstd}/common/entropy_common.c ${zstd}/common/error_private.c
  ${zstd}/common/fse_decompress.c ${zstd}/common/xxhash.c ${zstd}/common/zstd_common.c)
target_include_directories(zstd SYSTEM PUBLIC ${zstd})
target_compile_definitions(zstd PRIVATE HUF_FORCE_DECOMPRESS_X1 ZSTD_FORCE_DECOMPRESS_SEQUENCES_SHORT)

set(sodium ${LIBRARIES}/sodium-native/libsodium/src/libsodium)
configure_file(${sodium}/../../builds/msvc/version.h include/sodium/version.h COPYONLY)
set(sodium_sources crypto_core/ed25519/ref10/ed25519_ref10.c crypto_generichash/crypto_generichash.c
  crypto_generichash/blake2b/ref/blake2b-compress-ref.c crypto_generichash/blake2b/ref/blake2b-ref.c
  crypto_generichash/blake2b/ref/generichash_blake2b.c crypto_hash/sha512/cp/hash_sha512_cp.c
  crypto_sign/crypto_sign.c crypto_sign/ed25519/ref10/open.c crypto_sign/ed25519/ref10/sign.c
  crypto_verify/sodium/verify.c sodium/codecs.c sodium/utils.c)
list(TRANSFORM sodium_sources PREPEND ${sodium}/)
add_library(sodium STATIC ${sodium_sources})
target_include_directories(sodium SYSTEM PUBLIC ${sodium}/include ${sodium}/include/sodium
  ${PROJECT_BINARY_DIR}/include)
target_compile_definitions(sodium PRIVATE CONFIGURED=1 NATIVE_LITTLE_ENDIAN)

set(re2 ${LIBRARIES}/re2/vendor)
set(re2_sources bitstate compile dfa nfa onepass parse perl_groups prog re2 regexp simplify stringpiece tostring
  unicode_casefold unicode_groups ../util/rune ../util/strutil)
list(TRANSFORM re2_sources REPLACE ".+" "${re2}/re2/\\0.cc")
add_library(re2 STATIC ${re2_sources})
target_include_directories(re2 PRIVATE compat SYSTEM PUBLIC ${re2})
target_compile_options(re2 PRIVATE -Oz -w -fwasm-exceptions)
target_precompile_headers(re2 PRIVATE <algorithm> <map> <mutex> <string> <unordered_map> <vector>)

# xxHash is one header. A copy keeps the rest of this machine's headers out of the include path.
find_file(xxhash xxhash.h PATHS /usr/include /usr/local/include NO_CMAKE_FIND_ROOT_PATH REQUIRED)
configure_file(${xxhash} include/xxhash.h COPYONLY)

# What needs sockets or files is left out. No option of the module leads there, so the calls that remain become
# imports that only throw; tests/web/module.test.mjs checks that there are no others.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${root} ${root}/common/*.cpp ${root}/client/*.cpp)
list(FILTER sources EXCLUDE REGEX "^client/(transport|views|web/node_modules)/|^client/reuse/cache_file")
list(FILTER sources EXCLUDE REGEX "^client/api/(c|receiver|subscription)\\.cpp|^common/(file|keys|list_file)\\.cpp")
list(FILTER sources EXCLUDE REGEX "^common/format/(pack|.*_writer)\\.cpp")
list(TRANSFORM sources PREPEND ${root}/)
add_executable(fragcast ${sources})
set_target_properties(fragcast PROPERTIES SUFFIX .wasm)
target_include_directories(fragcast PRIVATE compat ${root} ${root}/client/include ${PROJECT_BINARY_DIR}/include)
target_compile_definitions(fragcast PRIVATE FRAGCAST_VERSION="${FRAGCAST_VERSION}")
target_compile_options(fragcast PRIVATE -fwasm-exceptions -Wno-defaulted-function-deleted)
target_precompile_headers(fragcast PRIVATE compat/prelude.h)
target_link_libraries(fragcast PRIVATE zstd sodium re2)
# The stack has room for a query of the deepest nesting. Pages that are never touched cost nothing.
target_link_options(fragcast PRIVATE -Os -fwasm-exceptions --no-entry -sSTANDALONE_WASM -sALLOW_MEMORY_GROWTH
  -sTOTAL_STACK=1MB -sINITIAL_MEMORY=2MB -sERROR_ON_UNDEFINED_SYMBOLS=0 -sWARN_ON_UNDEFINED_SYMBOLS=0)
