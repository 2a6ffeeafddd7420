#include "tests/support/exactness.h"

#include <doctest/doctest.h>
#include <fnmatch.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <list>
#include <span>
#include <tuple>
#include <utility>

#include "common/error.h"
#include "tests/support/oracle.h"
#include "tests/support/scratch.h"
#include "tests/support/shrinking.h"

namespace fragcast {
namespace {

constexpr std::size_t kPromisedCap = std::size_t{256} << 10;
constexpr std::size_t kAmpleCap = std::size_t{256} << 20;

std::uint64_t from_environment(const char* name, std::uint64_t usual) {
  const char* const value = std::getenv(name);
  return value == nullptr ? usual : std::strtoull(value, nullptr, 10);
}

std::string byte_difference(const std::string& got, const std::string& wanted) {
  if (got == wanted) return "";
  const auto at = static_cast<std::size_t>(std::ranges::mismatch(got, wanted).in1 - got.begin());
  return "wrong: byte " + std::to_string(at) + " starts '" + got.substr(at, 60) +
         "', but with ample memory '" + wanted.substr(at, 60) + "'";
}

/// The documents, packed and parsed.
class Judge {
 public:
  explicit Judge(const Trials& trials) : pack_(pack_files(write_documents(trials, folder_), trials.plan)) {
    for (const Recipe& document : trials.documents) oracles_.emplace_back(document.text());
  }

  /// Throws TooHard if libxml2 gives up.
  [[nodiscard]] std::string fault_of(const Question& question) const {
    std::vector<std::vector<Row>> wanted;
    for (const std::string& query : question.queries) {
      if (question.witness != Witness::ample_client) wanted.push_back(expected(query, question));
    }
    try {
      const std::string output = answer(question);
      if (question.witness == Witness::ample_client)
        return byte_difference(output, ample_answer(question.queries[0], question.client));
      for (std::size_t which = 0; which < wanted.size(); ++which) {
        std::vector<Row> got = rows_of(output, wanted.size() > 1 ? static_cast<int>(which + 1) : 0);
        if (question.client.unordered) {
          for (std::vector<Row>* rows : {&got, &wanted[which]})
            std::ranges::sort(*rows, {},
                              [](const Row& row) { return std::tie(row.label, row.type, row.value); });
        }
        if (const std::string found = difference(got, wanted[which]); !found.empty())
          return "wrong: " + found;
      }
    } catch (const Error& error) {
      return "exit " + std::to_string(error.exit_code()) + ": " + error.what();
    }
    return "";
  }

 private:
  [[nodiscard]] std::vector<Row> expected(const std::string& query, const Question& question) const {
    try {
      return libxml2_answer(query, question.client);
    } catch (const Reference::TooHard&) {
      if (question.witness != Witness::either) throw;
    }
    return rows_of(ample_answer(query, question.client));
  }

  [[nodiscard]] std::vector<Row> libxml2_answer(const std::string& query, const Client& client) const {
    std::vector<Row> all;
    std::size_t index = 0;
    for (const Oracle& oracle : oracles_) {
      const std::string name = document_name(index++);
      if (!client.documents.empty() && fnmatch(client.documents.c_str(), name.c_str(), 0) != 0) continue;
      const std::vector<Row> rows = oracle.answer(query, client.syntax, kMostOperations);
      all.insert(all.end(), rows.begin(), rows.end());
    }
    return all;
  }

  [[nodiscard]] std::string answer(const Question& question) const {
    Client client = question.client;
    try {
      return ask(pack_, question.queries, client).output;
    } catch (const Error& error) {
      if (error.failure() != Failure::memory || (question.must_fit && client.cap >= kPromisedCap)) throw;
      if (client.cap > kPromisedCap && passes_at(kPromisedCap, question))
        throw Error(Failure::memory, std::string("but 256K passes: ") + error.what());
      client.cap = suggested_cap(error.what());
    }
    try {
      return ask(pack_, question.queries, client).output;
    } catch (const Error& error) {
      throw Error(error.failure(),
                  "at the cap that exit 5 named, " + std::to_string(client.cap) + ": " + error.what());
    }
  }

  [[nodiscard]] bool passes_at(std::size_t cap, Question question) const {
    question.client.cap = cap;
    try {
      ask(pack_, question.queries, question.client);
    } catch (const Error& error) {
      if (error.failure() != Failure::memory) throw;
      return false;
    }
    return true;
  }

  [[nodiscard]] std::string ample_answer(const std::string& query, Client client) const {
    client.cap = kAmpleCap;
    client.channel = {};
    client.unordered = false;
    if (client.documents.empty()) client.documents = "*";  // with a glob, no answer is direct
    Request request = request_for({query}, client);
    request.looks_up = false;
    Answer ample;
    run_session(&pack_, std::move(request), client, ample);
    return ample.output;
  }

  /// A query that takes libxml2 more steps is left out, since it would take the time of hundreds of others.
  static constexpr std::uint64_t kMostOperations = 300'000;

  Scratch folder_;
  Pack pack_;
  std::list<Oracle> oracles_;
};

/// What a child process has done, in memory that its parent shares.
struct Progress {
  std::size_t question = 0;
  std::size_t left_out = 0;
  std::array<char, 500> fault{};
};

/// Goes on from `progress.question` to the first fault.
void judge_questions(const Trials& trials, std::span<const Question> questions, Progress& progress) {
  constexpr itimerval kLongest{
      .it_value = {.tv_sec = 60}};  // of CPU time, which a loaded machine does not stretch
  std::string fault;
  try {
    const Judge judge(trials);
    for (; progress.question < questions.size(); ++progress.question) {
      setitimer(ITIMER_PROF, &kLongest, nullptr);
      try {
        fault = judge.fault_of(questions[progress.question]);
      } catch (const Reference::TooHard&) {
        ++progress.left_out;
      }
      if (!fault.empty()) break;
    }
  } catch (const std::exception& error) {
    fault = std::string("exception: ") + error.what();
  }
  fault.copy(progress.fault.data(), progress.fault.size() - 1);
}

/// The same in a child process. Returns the fault.
std::string judge_apart(const Trials& trials, std::span<const Question> questions, Progress& progress) {
  void* const memory =
      mmap(nullptr, sizeof(Progress), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw_errno(Failure::system, "cannot map memory");
  auto* const shared = new (memory) Progress{progress.question, progress.left_out};
  const pid_t child = fork();
  if (child == 0) {
    // doctest would report the crash as the end of all tests.
    for (const int number : {SIGABRT, SIGSEGV, SIGFPE, SIGILL}) std::signal(number, SIG_DFL);
    judge_questions(trials, questions, *shared);
    _exit(0);
  }
  int status = 0;
  if (child < 0 || waitpid(child, &status, 0) != child) throw_errno(Failure::system, "cannot run a process");
  progress = *shared;
  munmap(memory, sizeof(Progress));
  if (status == 0) return progress.fault.data();
  if (!WIFSIGNALED(status)) return "crash: see the sanitizer's report";
  return WTERMSIG(status) == SIGPROF ? "hang: no answer"
                                     : "crash: signal " + std::to_string(WTERMSIG(status));
}

}  // namespace

std::string fault_of(const Trials& trials, const Question& question) {
  Progress progress;
  return judge_apart(trials, {&question, 1}, progress);
}

void check_exactness(std::uint64_t first_seed, std::uint64_t usual,
                     const std::function<Trials(RandomCases&)>& make) {
  first_seed += from_environment("FRAGCAST_SEED", 0);
  std::uint64_t shrinks = from_environment("FRAGCAST_SHRINK", 2);
  std::size_t asked = 0;
  Progress progress;
  for (std::uint64_t seed = first_seed; seed < first_seed + RandomCases::count(usual); ++seed) {
    RandomCases random(seed);
    const Trials trials = make(random);
    asked += trials.questions.size();
    for (progress.question = 0; progress.question < trials.questions.size(); ++progress.question) {
      const std::string fault = judge_apart(trials, trials.questions, progress);
      if (fault.empty()) break;
      const Question& question = trials.questions.at(progress.question);
      const std::string name = std::to_string(seed) + '-' + std::to_string(progress.question);
      const std::string queries =
          repeat(question.queries.size(), [&](std::size_t each) { return question.queries[each] + ", "; });
      FAIL_CHECK("case ", name, ", ", queries, fault);
      if (shrinks == 0) continue;
      --shrinks;
      MESSAGE(small_reproduction(trials, question, fault, name));
    }
  }
  MESSAGE((asked - progress.left_out), " cases checked, and ", progress.left_out, " too slow for libxml2");
  CHECK(progress.left_out < asked / 4);
}

}  // namespace fragcast
