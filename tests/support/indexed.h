#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "fragmenter/index/list_choice.h"
#include "tests/support/broadcast.h"
#include "tools/pack_query/pack_query.h"

namespace fragcast {

inline constexpr std::array kIndexMethods = {Method::twig, Method::multilevel, Method::tag};

/// An indexed pack in a temporary file.
Pack index_files(const std::vector<std::string>& inputs, const PackOptions& options = {},
                 const indexes::IndexOptions& index_options = {});
Pack index_text(std::string_view xml, const PackOptions& options = {},
                const indexes::IndexOptions& index_options = {});

struct IndexedAnswer {
  std::string output;
  PackQueryStats stats;
  std::string hints;
  std::string explanation;
};

/// What `fragcast query` would print. The client's channel plays no part.
IndexedAnswer look_up(const Pack& pack, const std::string& query, Method method, const Client& client = {});
/// The tuples, a line each, with spaces between their labels.
IndexedAnswer look_up_tuples(const Pack& pack, const std::string& query, const Client& client = {});

}  // namespace fragcast
