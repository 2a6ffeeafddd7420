#pragma once

// What the WebAssembly module imports from JavaScript; module/engine.ts is the other side. Text is UTF-8, and
// borrowed for the call. None of these throws or calls back.

#include <cstddef>

#define FRAGCAST_IMPORT(name) __attribute__((import_module("host"), import_name(#name))) name

namespace fragcast::host {

void FRAGCAST_IMPORT(connect)();
void FRAGCAST_IMPORT(disconnect)();
void FRAGCAST_IMPORT(subscribe)(const char* prefix, std::size_t size, bool is_wanted);

/// More of the text of a result.
void FRAGCAST_IMPORT(text)(const char* text, std::size_t size);
/// The next field of a result.
void FRAGCAST_IMPORT(field)(const char* value, std::size_t size);
/// Ends a result. `type` is a Result::Type.
void FRAGCAST_IMPORT(result)(int type, std::size_t expression, const char* label, std::size_t label_size,
                             const char* document, std::size_t document_size);
void FRAGCAST_IMPORT(answer)(const char* version, std::size_t size);
void FRAGCAST_IMPORT(hint)(const char* text, std::size_t size);
void FRAGCAST_IMPORT(presence)(bool is_there);
/// One path of the tag structure, as JSON.
void FRAGCAST_IMPORT(path)(const char* json, std::size_t size);
/// `code` is a Failure. Only statistics may be asked for afterwards.
void FRAGCAST_IMPORT(fail)(int code, const char* message, std::size_t size);

/// The size of what the cache has for a key, or -1. It is copied if it fits.
int FRAGCAST_IMPORT(load)(const void* key, std::size_t key_size, char* value, std::size_t room);
void FRAGCAST_IMPORT(save)(const void* key, std::size_t key_size, const char* prefix, std::size_t prefix_size,
                           const char* bytes, std::size_t size);

/// NaN if the text is no number.
double FRAGCAST_IMPORT(read_number)(const char* text, std::size_t size);
/// Writes the shortest scientific notation, if it fits, and returns its size.
int FRAGCAST_IMPORT(write_number)(double number, char* text, std::size_t room);

}  // namespace fragcast::host
