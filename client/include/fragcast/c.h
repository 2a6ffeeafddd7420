#ifndef FRAGCAST_C_H
#define FRAGCAST_C_H

/* Fragcast's client for C, JNI, Swift and other foreign callers. Each function does what its namesake in
 * fragcast/client.h does, under the same rules of lifetime, threading and compatibility.
 *
 * No exception leaves these functions. Strings are UTF-8, end with a NUL, and are copied. A function that
 * returns a status refuses a NULL with FRAGCAST_ERROR_USAGE, unless it says otherwise; the others do nothing
 * for a NULL handle, and return 0 or "". `context` is passed to the callbacks untouched. */

/* NOLINTBEGIN(modernize-*,readability-identifier-naming): this is C. */

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fragcast_query fragcast_query;
typedef struct fragcast_result fragcast_result;
typedef struct fragcast_subscription fragcast_subscription;
typedef struct fragcast_receiver fragcast_receiver;

/* The errors are the exit codes of fragcast-client. */
typedef int fragcast_status;
enum {
  FRAGCAST_OK = 0,
  FRAGCAST_ERROR_SYSTEM = 1,
  FRAGCAST_ERROR_USAGE = 2,
  FRAGCAST_ERROR_INPUT = 3,
  FRAGCAST_ERROR_INCOMPLETE = 4,
  FRAGCAST_ERROR_MEMORY = 5,
  FRAGCAST_CANCELLED = 6
};

enum {
  FRAGCAST_FORMAT_XML,
  FRAGCAST_FORMAT_TEXT,
  FRAGCAST_FORMAT_JSONL,
  FRAGCAST_FORMAT_CSV,
  FRAGCAST_FORMAT_TSV
};

enum {
  FRAGCAST_TYPE_DOCUMENT,
  FRAGCAST_TYPE_ELEMENT,
  FRAGCAST_TYPE_ATTRIBUTE,
  FRAGCAST_TYPE_NAMESPACE,
  FRAGCAST_TYPE_TEXT,
  FRAGCAST_TYPE_COMMENT,
  FRAGCAST_TYPE_INSTRUCTION,
  FRAGCAST_TYPE_BOOLEAN,
  FRAGCAST_TYPE_NUMBER,
  FRAGCAST_TYPE_STRING
};

enum {
  FRAGCAST_STATISTIC_RESULTS,
  FRAGCAST_STATISTIC_BYTES_RECEIVED,
  FRAGCAST_STATISTIC_FRAMES_RECEIVED,
  FRAGCAST_STATISTIC_DAMAGED_FRAMES,
  FRAGCAST_STATISTIC_PEAK_MEMORY,
  FRAGCAST_STATISTIC_CYCLES,
  FRAGCAST_STATISTIC_CACHED_FRAMES
};

/* A callback returns 0 to go on. Anything else ends the answer with FRAGCAST_CANCELLED. */
typedef int (*fragcast_on_result)(void* context, const fragcast_result* result);
typedef int (*fragcast_on_text)(void* context, const char* text);
typedef int (*fragcast_on_topic)(void* context, const void* prefix, size_t size, int is_wanted);
typedef int (*fragcast_on_presence)(void* context, int is_there);

const char* fragcast_library_version(void);

/* Why this thread's latest status other than FRAGCAST_OK came about. Valid until the next such status. */
const char* fragcast_last_error(void);

/* What to ask. It may be freed as soon as a subscription or receiver has been made of it. Like all that
 * end in _new, this sets its last argument to the new handle, or to NULL if it fails. */
fragcast_status fragcast_query_new(const char* xpath, fragcast_query** query);
void fragcast_query_free(fragcast_query* query);
fragcast_status fragcast_query_add_expression(fragcast_query* query, const char* xpath);
fragcast_status fragcast_query_add_field(fragcast_query* query, const char* name, const char* xpath);
fragcast_status fragcast_query_bind_namespace(fragcast_query* query, const char* prefix, const char* uri);
fragcast_status fragcast_query_bind_variable(fragcast_query* query, const char* name, const char* value);
fragcast_status fragcast_query_set_documents(fragcast_query* query, const char* glob);
fragcast_status fragcast_query_set_memory(fragcast_query* query, size_t bytes);
fragcast_status fragcast_query_set_format(fragcast_query* query, int format);
fragcast_status fragcast_query_set_unordered(fragcast_query* query, int is_unordered);
fragcast_status fragcast_query_set_follow(fragcast_query* query, int follows);
/* `save_as` may be NULL. */
fragcast_status fragcast_query_set_views(fragcast_query* query, const char* folder, const char* save_as);
fragcast_status fragcast_query_set_cache(fragcast_query* query, const char* folder, uint64_t bytes);
fragcast_status fragcast_query_trust(fragcast_query* query, const char* public_key_file);
fragcast_status fragcast_query_set_lookup(fragcast_query* query, int looks_up);
/* These two take NULL for no callback. */
fragcast_status fragcast_query_on_answer(fragcast_query* query, fragcast_on_text callback, void* context);
fragcast_status fragcast_query_on_hint(fragcast_query* query, fragcast_on_text callback, void* context);

/* One result, or one piece of a large one. It and its strings are valid during the callback. */
const char* fragcast_result_text(const fragcast_result* result);
size_t fragcast_result_size(const fragcast_result* result); /* Of the text, in bytes. */
int fragcast_result_is_first_piece(const fragcast_result* result);
int fragcast_result_is_last_piece(const fragcast_result* result);
int fragcast_result_type(const fragcast_result* result);
const char* fragcast_result_label(const fragcast_result* result);
const char* fragcast_result_document(const fragcast_result* result);
size_t fragcast_result_expression(const fragcast_result* result);
size_t fragcast_result_field_count(const fragcast_result* result);
const char* fragcast_result_field(const fragcast_result* result, size_t index);

/* Answers a query from a server or relay. */
fragcast_status fragcast_subscription_new(const char* endpoint, const fragcast_query* query,
                                          fragcast_on_result on_result, void* context,
                                          fragcast_subscription** subscription);
void fragcast_subscription_free(fragcast_subscription* subscription);
fragcast_status fragcast_subscription_set_timeout(fragcast_subscription* subscription, double seconds);
/* `key_file` may be NULL. */
fragcast_status fragcast_subscription_set_keys(fragcast_subscription* subscription,
                                               const char* server_key_file, const char* key_file);
fragcast_status fragcast_subscription_set_doze(fragcast_subscription* subscription, int dozes);
/* Takes NULL for no callback. */
fragcast_status fragcast_subscription_on_presence(fragcast_subscription* subscription,
                                                  fragcast_on_presence callback, void* context);
/* Blocks. FRAGCAST_OK means that the answer is complete. */
fragcast_status fragcast_subscription_run(fragcast_subscription* subscription);
/* From any thread, a callback or a signal handler. */
void fragcast_subscription_cancel(fragcast_subscription* subscription);
uint64_t fragcast_subscription_statistic(const fragcast_subscription* subscription, int which);

/* Answers a query from frames that your own transport brings. `on_topic` may be NULL. */
fragcast_status fragcast_receiver_new(const fragcast_query* query, fragcast_on_result on_result,
                                      fragcast_on_topic on_topic, void* context,
                                      fragcast_receiver** receiver);
void fragcast_receiver_free(fragcast_receiver* receiver);
fragcast_status fragcast_receiver_start(fragcast_receiver* receiver);
/* `is_of_use` may be NULL, and so may a frame of size 0. */
fragcast_status fragcast_receiver_push(fragcast_receiver* receiver, const void* frame, size_t size,
                                       int* is_of_use);
fragcast_status fragcast_receiver_answer_offline(fragcast_receiver* receiver);
int fragcast_receiver_is_finished(const fragcast_receiver* receiver);
int fragcast_receiver_is_up_to_date(const fragcast_receiver* receiver);
uint64_t fragcast_receiver_statistic(const fragcast_receiver* receiver, int which);

#ifdef __cplusplus
}
#endif

/* NOLINTEND(modernize-*,readability-identifier-naming) */

#endif
