/* Prints the answer to a query, within 256 KiB, from frames that the app's own transport brings. A plain
 * ZeroMQ socket stands in for a radio or a message bus. */

#include <fragcast/c.h>
#include <stdio.h>
#include <zmq.h>

static int on_result(void* socket, const fragcast_result* result) {
  (void)socket;
  return printf("%s%s", fragcast_result_text(result), fragcast_result_is_last_piece(result) ? "\n" : "") < 0;
}

static int on_topic(void* socket, const void* prefix, size_t size, int is_wanted) {
  return zmq_setsockopt(socket, is_wanted ? ZMQ_SUBSCRIBE : ZMQ_UNSUBSCRIBE, prefix, size);
}

static fragcast_status answer(void* socket, const char* xpath) {
  fragcast_query* query = NULL;
  fragcast_receiver* receiver = NULL;
  zmq_msg_t frame;
  zmq_msg_init(&frame);

  fragcast_status status = fragcast_query_new(xpath, &query);
  if (status == FRAGCAST_OK) status = fragcast_query_set_memory(query, 256 << 10);
  if (status == FRAGCAST_OK) status = fragcast_receiver_new(query, on_result, on_topic, socket, &receiver);
  if (status == FRAGCAST_OK) status = fragcast_receiver_start(receiver);
  while (status == FRAGCAST_OK && !fragcast_receiver_is_finished(receiver) &&
         zmq_msg_recv(&frame, socket, 0) >= 0) {
    status = fragcast_receiver_push(receiver, zmq_msg_data(&frame), zmq_msg_size(&frame), NULL);
  }
  if (status != FRAGCAST_OK) {
    fprintf(stderr, "%s\n", fragcast_last_error());
  } else if (!fragcast_receiver_is_finished(receiver)) {
    fputs("the broadcast went silent\n", stderr);
    status = FRAGCAST_ERROR_INCOMPLETE;
  }

  zmq_msg_close(&frame);
  fragcast_receiver_free(receiver);
  fragcast_query_free(query);
  return status;
}

int main(int argc, char** argv) {
  const int none = 0;
  const int queue_frames = 2;
  const int silence_ms = 30000;
  void* context = zmq_ctx_new();
  void* socket = zmq_socket(context, ZMQ_SUB);
  zmq_setsockopt(socket, ZMQ_LINGER, &none, sizeof none);
  zmq_setsockopt(socket, ZMQ_SNDHWM, &none, sizeof none); /* or subscriptions past the mark would vanish */
  zmq_setsockopt(socket, ZMQ_RCVHWM, &queue_frames, sizeof queue_frames);
  zmq_setsockopt(socket, ZMQ_RCVTIMEO, &silence_ms, sizeof silence_ms);

  fragcast_status status = FRAGCAST_ERROR_USAGE;
  if (argc == 3 && zmq_connect(socket, argv[1]) == 0) {
    status = answer(socket, argv[2]);
  } else {
    fprintf(stderr, "Usage: %s ENDPOINT XPATH\n", argv[0]);
  }
  zmq_close(socket);
  zmq_ctx_term(context);
  return fflush(stdout) == 0 ? status : FRAGCAST_ERROR_SYSTEM;
}
