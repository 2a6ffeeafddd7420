#pragma once

#include <string>
#include <string_view>

#include "tests/support/random_cases.h"

namespace fragcast {

/// A random expansion of a text such as "count(<path>)", by the grammar in random_queries.cpp. These start
/// it:
///
///     <corner>    unions, positions on every axis, lang() and namespaces, in combination
///     <lookup>    conditions on the keys of record_document(), and positions after them
///     <join>      joins, id() and neighbours, for the same documents
///     <everyday>  the functions beyond XPath 1.0, and *:name
///     <rows>      a node-set, and <field> an expression for one of its nodes
///     <unlabelled>  what libxml2 gets wrong or cannot label, such as namespace nodes as results
std::string random_query(RandomCases& random, std::string_view pattern);

}  // namespace fragcast
