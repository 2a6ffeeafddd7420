#include <sys/stat.h>
#include <zmq.h>

#include "common/error.h"
#include "common/keys.h"
#include "common/output.h"
#include "common/signing.h"
#include "tools/workbench/command.h"

namespace fragcast::cli {
namespace {

void keygen(Arguments arguments) {
  std::string name;
  bool is_signing = false;
  Options options(
      "fragcast keygen [--signing] NAME",
      "Makes a pair of keys: CURVE keys, which encrypt the connections of a server, relay or client, "
      "or keys that sign a broadcast. NAME.key is secret and has mode 0600; NAME.pub is for the other "
      "side. Files that exist are never replaced.",
      "fragcast keygen server\n"
      "fragcast keygen kiosk && cat kiosk.pub >> allowed.txt\n"
      "fragcast keygen --signing origin");
  options.flag("signing", is_signing, "make Ed25519 keys: NAME.key for --sign, and NAME.pub for --trust");
  options.text("output,o", "NAME", name, "the same as NAME");
  std::vector<std::string> names = options.parse(arguments);
  if (!name.empty()) names.push_back(name);
  if (names.size() != 1 || names.front().empty()) {
    throw Error(Failure::usage, "give one name for the key files, such as `fragcast keygen server`");
  }
  name = names.front();
  if (name.ends_with(".key")) name.resize(name.rfind('.'));

  const std::string secret_path = name + ".key";
  const std::string public_path = name + ".pub";
  for (const std::string& path : {secret_path, public_path}) {
    if (struct stat status{}; lstat(path.c_str(), &status) == 0) {
      throw Error(Failure::system, path + " exists already; remove it, or choose another name");
    }
  }
  write_key_pair(is_signing ? make_signing_key_pair() : make_key_pair(zmq_curve_keypair), secret_path,
                 public_path, is_signing ? KeyUse::signing : KeyUse::encryption);
  write_stdout("secret key: " + secret_path + "\npublic key: " + public_path + '\n');
}

const Command kCommand("keygen", "make a pair of keys to encrypt or sign a broadcast", keygen);

}  // namespace
}  // namespace fragcast::cli
