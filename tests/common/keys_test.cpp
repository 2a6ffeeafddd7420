#include "common/keys.h"

#include <doctest/doctest.h>
#include <sys/stat.h>

#include "common/error.h"
#include "common/signing.h"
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

struct SigningKeys : Keys {
  SigningKeys() {
    for (const char* name : {"origin", "other"})
      REQUIRE(run_process({"fragcast", "keygen", "--signing", path(name)}).exit_code == 0);
  }
};

TEST_CASE_FIXTURE(SigningKeys, "a signature holds for its key, message and time alone") {
  const Signature signature = SigningKey::read(path("origin.key")).sign("head", 7);
  const TrustedKeys both({path("other.pub"), path("origin.pub")});
  CHECK(both.have_signed("head", signature));
  CHECK_FALSE(both.have_signed("heat", signature));
  CHECK_FALSE(both.have_signed("head", {8, signature.bytes}));
  CHECK_FALSE(TrustedKeys({path("other.pub")}).have_signed("head", signature));
}

TEST_CASE_FIXTURE(SigningKeys, "keys for signing and for encryption are not taken for each other") {
  CHECK_THROWS_WITH_AS(SigningKey::read(secret), doctest::Contains("keygen --signing"), Error);
  CHECK_THROWS_WITH_AS(TrustedKeys({known}), doctest::Contains("is for encryption"), Error);
  CHECK_THROWS_WITH_AS(read_public_key(path("origin.pub")), doctest::Contains("is for signing"), Error);
}

TEST_CASE_FIXTURE(SigningKeys, "an empty name or file does not turn verification off") {
  CHECK_THROWS_WITH_AS(TrustedKeys({std::string()}), doctest::Contains("empty"), Error);
  CHECK_THROWS_WITH_AS(TrustedKeys({write("none.pub", "# none\n")}), doctest::Contains("no public"), Error);
}

TEST_CASE("a signing key whose halves do not belong together is refused") {
  const KeyPair mixed{make_signing_key_pair().public_key, make_signing_key_pair().secret_key};
  CHECK_THROWS_WITH_AS(SigningKey{mixed}, doctest::Contains("damaged"), Error);
}

TEST_CASE("versions are signed with rising times, even if the clock was set back") {
  const std::uint64_t tomorrow = signing_time() + 86'400'000'000;
  CHECK(signing_time(tomorrow) == tomorrow + 1);
}

}  // namespace
}  // namespace fragcast
