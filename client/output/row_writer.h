#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "common/output.h"

namespace fragcast {

enum class Format : std::uint8_t { xml, text, jsonl, csv, tsv };

/// Whether the format is only for rows, and starts with a header of their fields' names.
constexpr bool is_table(Format format) { return format >= Format::csv; }

/// Writes the fields of a row, without a line ending. In jsonl that is the object of the member "fields".
void write_row(Output& out, Format format, std::span<const std::string> names,
               std::span<const std::string_view> values);

}  // namespace fragcast
