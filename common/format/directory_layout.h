#pragma once

// What the directory's writer and reader agree on.

#include <string>

#include "common/format/directory.h"

namespace fragcast::directory_layout {

// The flags of a node.
inline constexpr unsigned kIsLeaf = 1;
inline constexpr unsigned kHasLabels = 2;

/// Writes the way from one label to a later one. The same way leads on from a label that has moved.
void put_step(std::string& out, LabelView from, LabelView to);
/// Takes a label along that way.
void follow_step(ByteReader& in, Label& label);

void put_summary(std::string& out, const ValueSummary& summary);
/// Borrows the reader's bytes.
ValueSummary read_summary(ByteReader& in);

}  // namespace fragcast::directory_layout
