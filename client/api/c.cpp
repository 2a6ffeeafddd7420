#include "fragcast/c.h"

#include <algorithm>
#include <array>
#include <functional>
#include <new>
#include <string>

#include "common/text.h"
#include "fragcast/client.h"

using fragcast::ClientError;
using fragcast::Query;
using fragcast::Receiver;
using fragcast::Result;
using fragcast::Statistic;
using fragcast::Subscription;

static_assert(FRAGCAST_ERROR_MEMORY == static_cast<int>(ClientError::Cause::memory));
static_assert(FRAGCAST_FORMAT_TSV == static_cast<int>(Query::Format::tsv));
static_assert(FRAGCAST_TYPE_STRING == static_cast<int>(Result::Type::string));
static_assert(FRAGCAST_STATISTIC_CACHED_FRAMES == static_cast<int>(Statistic::cached_frames));

// NOLINTBEGIN(readability-identifier-naming): the names are C's.
struct fragcast_query : Query {
  using Query::Query;
};
struct fragcast_subscription : Subscription {
  using Subscription::Subscription;
};
struct fragcast_receiver : Receiver {
  using Receiver::Receiver;
};
struct fragcast_result {
  const Result& of;
};
// NOLINTEND(readability-identifier-naming)

namespace {

/// Of a fixed size, because it must also be able to tell that there is no memory.
thread_local std::array<char, 1024> last_error{};

struct Cancelled {};

fragcast_status fail(fragcast_status status, std::string_view message) noexcept {
  std::size_t size = std::min(message.size(), last_error.size() - 1);
  while (size > 0 && size < message.size() && !fragcast::starts_character(message[size])) --size;
  last_error[message.copy(last_error.data(), size)] = '\0';
  return status;
}

template <typename Work>
fragcast_status guarded(const Work& work) noexcept {
  try {
    work();
    return FRAGCAST_OK;
  } catch (const Cancelled&) {
    return fail(FRAGCAST_CANCELLED, "the answer was cancelled");
  } catch (const ClientError& error) {
    return fail(static_cast<fragcast_status>(error.cause()), error.what());
  } catch (const std::bad_alloc&) {
    return fail(FRAGCAST_ERROR_SYSTEM, "the system is out of memory");
  } catch (const std::exception& error) {
    return fail(FRAGCAST_ERROR_SYSTEM, error.what());
  } catch (...) {
    return fail(FRAGCAST_ERROR_SYSTEM, "a callback threw an exception");
  }
}

template <typename Pointer>
Pointer given(Pointer pointer) {
  if (pointer == nullptr) throw ClientError(ClientError::Cause::usage, "a required argument is NULL");
  return pointer;
}

template <typename Handle, typename Make>
fragcast_status create(Handle** handle, const Make& make) noexcept {
  return guarded([&] {
    *given(handle) = nullptr;
    *handle = make();
  });
}

void go_on_if_zero(int reply) {
  if (reply != 0) throw Cancelled{};
}

fragcast::OnResult adapt(fragcast_on_result callback, void* context) {
  if (callback == nullptr) return {};
  return [=](const Result& result) {
    const fragcast_result handle{result};
    go_on_if_zero(callback(context, &handle));
  };
}

fragcast::OnText adapt(fragcast_on_text callback, void* context) {
  if (callback == nullptr) return {};
  return [=](std::string_view text) { go_on_if_zero(callback(context, std::string(text).c_str())); };
}

fragcast::OnTopic adapt(fragcast_on_topic callback, void* context) {
  if (callback == nullptr) return {};
  return [=](std::string_view prefix, bool is_wanted) {
    go_on_if_zero(callback(context, prefix.data(), prefix.size(), is_wanted ? 1 : 0));
  };
}

std::function<void(bool)> adapt(fragcast_on_presence callback, void* context) {
  if (callback == nullptr) return {};
  return [=](bool is_there) { go_on_if_zero(callback(context, is_there ? 1 : 0)); };
}

}  // namespace

const char* fragcast_library_version() { return fragcast::library_version(); }

const char* fragcast_last_error() { return last_error.data(); }

fragcast_status fragcast_query_new(const char* xpath, fragcast_query** query) {
  return create(query, [&] { return new fragcast_query(given(xpath)); });
}

void fragcast_query_free(fragcast_query* query) { delete query; }

fragcast_status fragcast_query_add_expression(fragcast_query* query, const char* xpath) {
  return guarded([&] { given(query)->add_expression(given(xpath)); });
}

fragcast_status fragcast_query_add_field(fragcast_query* query, const char* name, const char* xpath) {
  return guarded([&] { given(query)->add_field(given(name), given(xpath)); });
}

fragcast_status fragcast_query_bind_namespace(fragcast_query* query, const char* prefix, const char* uri) {
  return guarded([&] { given(query)->bind_namespace(given(prefix), given(uri)); });
}

fragcast_status fragcast_query_bind_variable(fragcast_query* query, const char* name, const char* value) {
  return guarded([&] { given(query)->bind_variable(given(name), given(value)); });
}

fragcast_status fragcast_query_set_documents(fragcast_query* query, const char* glob) {
  return guarded([&] { given(query)->set_documents(given(glob)); });
}

fragcast_status fragcast_query_set_memory(fragcast_query* query, size_t bytes) {
  return guarded([&] { given(query)->set_memory(bytes); });
}

fragcast_status fragcast_query_set_format(fragcast_query* query, int format) {
  return guarded([&] { given(query)->set_format(static_cast<Query::Format>(format)); });
}

fragcast_status fragcast_query_set_unordered(fragcast_query* query, int is_unordered) {
  return guarded([&] { given(query)->set_unordered(is_unordered != 0); });
}

fragcast_status fragcast_query_set_follow(fragcast_query* query, int follows) {
  return guarded([&] { given(query)->set_follow(follows != 0); });
}

fragcast_status fragcast_query_set_views(fragcast_query* query, const char* folder, const char* save_as) {
  return guarded([&] { given(query)->set_views(given(folder), save_as ? save_as : ""); });
}

fragcast_status fragcast_query_set_cache(fragcast_query* query, const char* folder, uint64_t bytes) {
  return guarded([&] { given(query)->set_cache(given(folder), bytes); });
}

fragcast_status fragcast_query_trust(fragcast_query* query, const char* public_key_file) {
  return guarded([&] { given(query)->trust(given(public_key_file)); });
}

fragcast_status fragcast_query_set_lookup(fragcast_query* query, int looks_up) {
  return guarded([&] { given(query)->set_lookup(looks_up != 0); });
}

fragcast_status fragcast_query_on_answer(fragcast_query* query, fragcast_on_text callback, void* context) {
  return guarded([&] { given(query)->on_answer(adapt(callback, context)); });
}

fragcast_status fragcast_query_on_hint(fragcast_query* query, fragcast_on_text callback, void* context) {
  return guarded([&] { given(query)->on_hint(adapt(callback, context)); });
}

const char* fragcast_result_text(const fragcast_result* result) {
  return result ? result->of.text().data() : "";
}

size_t fragcast_result_size(const fragcast_result* result) { return result ? result->of.text().size() : 0; }

int fragcast_result_is_first_piece(const fragcast_result* result) {
  return result && result->of.is_first_piece();
}

int fragcast_result_is_last_piece(const fragcast_result* result) {
  return result && result->of.is_last_piece();
}

int fragcast_result_type(const fragcast_result* result) {
  return result ? static_cast<int>(result->of.type()) : 0;
}

const char* fragcast_result_label(const fragcast_result* result) {
  return result ? result->of.label().data() : "";
}

const char* fragcast_result_document(const fragcast_result* result) {
  return result ? result->of.document().data() : "";
}

size_t fragcast_result_expression(const fragcast_result* result) {
  return result ? result->of.expression() : 0;
}

size_t fragcast_result_field_count(const fragcast_result* result) {
  return result ? result->of.field_count() : 0;
}

const char* fragcast_result_field(const fragcast_result* result, size_t index) {
  return result ? result->of.field(index).data() : "";
}

fragcast_status fragcast_subscription_new(const char* endpoint, const fragcast_query* query,
                                          fragcast_on_result on_result, void* context,
                                          fragcast_subscription** subscription) {
  return create(subscription, [&] {
    return new fragcast_subscription(given(endpoint), *given(query), adapt(on_result, context));
  });
}

void fragcast_subscription_free(fragcast_subscription* subscription) { delete subscription; }

fragcast_status fragcast_subscription_set_timeout(fragcast_subscription* subscription, double seconds) {
  return guarded([&] { given(subscription)->set_timeout(seconds); });
}

fragcast_status fragcast_subscription_set_keys(fragcast_subscription* subscription,
                                               const char* server_key_file, const char* key_file) {
  return guarded([&] { given(subscription)->set_keys(given(server_key_file), key_file ? key_file : ""); });
}

fragcast_status fragcast_subscription_set_doze(fragcast_subscription* subscription, int dozes) {
  return guarded([&] { given(subscription)->set_doze(dozes != 0); });
}

fragcast_status fragcast_subscription_on_presence(fragcast_subscription* subscription,
                                                  fragcast_on_presence callback, void* context) {
  return guarded([&] { given(subscription)->on_presence(adapt(callback, context)); });
}

fragcast_status fragcast_subscription_run(fragcast_subscription* subscription) {
  return guarded([&] {
    if (!given(subscription)->run()) throw Cancelled{};
  });
}

void fragcast_subscription_cancel(fragcast_subscription* subscription) {
  if (subscription) subscription->cancel();
}

uint64_t fragcast_subscription_statistic(const fragcast_subscription* subscription, int which) {
  return subscription ? subscription->statistic(static_cast<Statistic>(which)) : 0;
}

fragcast_status fragcast_receiver_new(const fragcast_query* query, fragcast_on_result on_result,
                                      fragcast_on_topic on_topic, void* context,
                                      fragcast_receiver** receiver) {
  return create(receiver, [&] {
    return new fragcast_receiver(*given(query), adapt(on_result, context), adapt(on_topic, context));
  });
}

void fragcast_receiver_free(fragcast_receiver* receiver) { delete receiver; }

fragcast_status fragcast_receiver_start(fragcast_receiver* receiver) {
  return guarded([&] { given(receiver)->start(); });
}

fragcast_status fragcast_receiver_push(fragcast_receiver* receiver, const void* frame, size_t size,
                                       int* is_of_use) {
  if (is_of_use) *is_of_use = 0;
  return guarded([&] {
    const bool was_of_use =
        given(receiver)->push({size == 0 ? "" : static_cast<const char*>(given(frame)), size});
    if (is_of_use) *is_of_use = was_of_use ? 1 : 0;
  });
}

fragcast_status fragcast_receiver_answer_offline(fragcast_receiver* receiver) {
  return guarded([&] { given(receiver)->answer_offline(); });
}

int fragcast_receiver_is_finished(const fragcast_receiver* receiver) {
  return receiver && receiver->is_finished();
}

int fragcast_receiver_is_up_to_date(const fragcast_receiver* receiver) {
  return receiver && receiver->is_up_to_date();
}

uint64_t fragcast_receiver_statistic(const fragcast_receiver* receiver, int which) {
  return receiver ? receiver->statistic(static_cast<Statistic>(which)) : 0;
}
