/* Prints the answer to a query. */

#include <fragcast/c.h>
#include <stdio.h>

static int print(void* stream, const fragcast_result* result) {
  fputs(fragcast_result_text(result), stream);
  if (fragcast_result_is_last_piece(result)) fputc('\n', stream);
  return ferror(stream);
}

int main(int argc, char** argv) {
  if (argc != 3) {
    fprintf(stderr, "Usage: %s ENDPOINT XPATH\n", argv[0]);
    return 2;
  }
  fragcast_query* query = NULL;
  fragcast_subscription* subscription = NULL;

  fragcast_status status = fragcast_query_new(argv[2], &query);
  if (status == FRAGCAST_OK) status = fragcast_subscription_new(argv[1], query, print, stdout, &subscription);
  if (status == FRAGCAST_OK) status = fragcast_subscription_run(subscription);
  if (status != FRAGCAST_OK) fprintf(stderr, "%s\n", fragcast_last_error());

  fragcast_subscription_free(subscription);
  fragcast_query_free(query);
  return fflush(stdout) == 0 ? status : FRAGCAST_ERROR_SYSTEM;
}
