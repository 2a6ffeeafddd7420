#pragma once

#include <string>
#include <vector>

#include "common/format/pack.h"
#include "fragmenter/index/list_choice.h"
#include "fragmenter/pack_options.h"

namespace fragcast::indexes {

/// As pack_documents(), and adds the index. It works from the packed frames, through files in $TMPDIR, in
/// memory that grows with the tag structure but not with the document.
void pack_with_index(const std::vector<std::string>& inputs, const PackOptions& options,
                     const IndexOptions& index_options, PackWriter& writer);

}  // namespace fragcast::indexes
