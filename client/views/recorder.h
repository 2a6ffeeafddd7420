#pragma once

#include <cstdint>
#include <memory_resource>
#include <string>

#include "client/memory/budget.h"
#include "client/output/results.h"
#include "client/views/journal.h"

namespace fragcast::views {

/// An answer as it was delivered. Frames are made of it afterwards, when the query has given its memory back.
struct Recording {
  /// What an entry of `nodes` is. A `node` or `ancestor` goes on with type, depth, position, name and
  /// namespace; a `node` or `piece` ends with a value.
  enum Entry : std::uint8_t { node, ancestor, piece };

  Recording(const std::string& beside, Budget& budget);

  Journal nodes;    ///< The outermost results, each after the ancestors that it does not share with the last.
  Journal results;  ///< The label of each result, nested or not.
  Journal documents;  ///< Position and name of each, with or without results.
  std::uint64_t result_count = 0;
  /// The declarations of the ancestors are kept too. A result does not tell their positions, which can be
  /// counted only if the query reads all of them.
  bool keeps_declarations = false;
  bool is_too_large = false;
};

/// Passes one query's results on to another sink, and records them.
class Recorder final : public ResultSink {
 public:
  /// Stops recording once the values alone have `limit` bytes. The sink and the recording must outlive it.
  Recorder(ResultSink& sink, Recording& recording, std::uint64_t limit, std::pmr::memory_resource* memory);

  [[nodiscard]] Content content() const override { return Content::subtree; }
  void document(Position position, std::string_view name) override;
  void begin(const Origin& origin, ResultPlace& place) override;
  void node(const ResultNode& node) override;
  void more(std::string_view value) override;
  void end() override { sink_.end(); }
  bool take_back() override { return sink_.take_back(); }
  void scalar(const Origin& origin, xpath::Type type, std::string_view value) override {
    sink_.scalar(origin, type, value);
  }
  void end_of_version(Version version) override { sink_.end_of_version(version); }
  void flush() override { sink_.flush(); }

 private:
  void put_node(Recording::Entry entry, const ResultNode& node);
  void put_value(std::string_view value);

  ResultSink& sink_;
  Recording& recording_;
  bool passes_subtrees_;
  std::uint64_t room_;
  Label outermost_;
  Position last_document_ = 0;
  bool is_recorded_ = false;   // the result at hand
  bool is_at_result_ = false;  // the next node is the result itself
  bool is_passed_ = false;     // the latest node
};

}  // namespace fragcast::views
