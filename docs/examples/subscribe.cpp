// Prints the answer to a query, within 256 KiB.

#include <fragcast/client.h>

#include <cstdio>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::fprintf(stderr, "Usage: %s ENDPOINT XPATH\n", argv[0]);
    return 2;
  }
  try {
    fragcast::Query query(argv[2]);
    query.set_memory(256 << 10);
    fragcast::Subscription subscription(argv[1], query, [](const fragcast::Result& result) {
      std::fwrite(result.text().data(), 1, result.text().size(), stdout);
      if (result.is_last_piece()) std::putchar('\n');
    });
    return subscription.run() && std::fflush(stdout) == 0 ? 0 : 1;
  } catch (const fragcast::ClientError& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return static_cast<int>(error.cause());
  }
}
