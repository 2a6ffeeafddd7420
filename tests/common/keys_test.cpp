#include "common/keys.h"

#include <doctest/doctest.h>
#include <sys/stat.h>

#include "common/error.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

struct Keys : Scratch {
  Outcome made = run_process({"fragcast", "keygen", path("a")});
  std::string secret = path("a.key");
  std::string known = path("a.pub");
};

TEST_CASE_FIXTURE(Keys, "keygen writes a private file and a public one, and prints no key") {
  REQUIRE(made.exit_code == 0);
  struct stat status {};
  REQUIRE(stat(secret.c_str(), &status) == 0);
  CHECK((status.st_mode & 0777) == 0600);
  const KeyPair keys = read_key_pair(secret);
  CHECK(read_public_key(known) == keys.public_key);
  CHECK((read_file(known) + made.out + made.err).find(keys.secret_key) == std::string::npos);
}

TEST_CASE_FIXTURE(Keys, "keygen never replaces a key") {
  const std::string before = read_file(secret);
  CHECK(run_process({"fragcast", "keygen", path("a")}).exit_code == 1);
  CHECK(read_file(secret) == before);
  CHECK(run_process({"fragcast", "keygen"}).exit_code == 2);
}

TEST_CASE_FIXTURE(Keys, "a secret key that others can read is refused") {
  chmod(secret.c_str(), 0640);
  CHECK_THROWS_WITH_AS(read_key_pair(secret), doctest::Contains("chmod 600"), Error);
}

TEST_CASE_FIXTURE(Keys, "one kind of file is not taken for the other") {
  CHECK_THROWS_WITH_AS(read_key_pair(known), doctest::Contains("one secret key"), Error);
  CHECK_THROWS_WITH_AS(read_public_key(secret), doctest::Contains(".pub"), Error);
}

TEST_CASE_FIXTURE(Keys, "a list has comments and any number of keys, and a bad line is named") {
  const std::string line = read_file(known);
  CHECK(read_public_keys(write("list", "# kiosks\r\n\n" + line + line.substr(0, line.size() - 1))).size() ==
        2);
  CHECK(read_public_keys(write("list", "")).empty());
  for (const std::string& bad : {std::string("public-key = short"), "public-key = " + std::string(40, '#')}) {
    CHECK_THROWS_WITH_AS(read_public_keys(write("list", line + bad)), doctest::Contains("list:2:"), Error);
  }
}

}  // namespace
}  // namespace fragcast
