#include "tests/support/recipe.h"

#include <algorithm>
#include <random>
#include <utility>

namespace fragcast {
namespace {

void append_text(const Recipe& recipe, std::minstd_rand& noise, std::string& out) {
  for (std::size_t copy = 0; copy < recipe.times; ++copy) {
    // No digit and no `e`, of which libxml2 might make a number with an exponent.
    if (recipe.is_noise) out += static_cast<char>('g' + noise() % 16);
    out += recipe.before;
    for (const Recipe& part : recipe.parts) append_text(part, noise, out);
    out += recipe.after;
  }
}

/// Tries without each half of the parts, then without each quarter, and so on.
void drop_parts(Recipe& recipe, const std::function<bool()>& is_still_wanted) {
  for (std::size_t size = recipe.parts.size(); size > 0; size /= 2) {
    for (std::size_t first = 0; first < recipe.parts.size();) {
      std::vector<Recipe> kept;
      for (std::size_t at = 0; at < recipe.parts.size(); ++at) {
        if (at < first || at >= first + size || recipe.parts[at].is_needed) kept.push_back(recipe.parts[at]);
      }
      if (kept.size() < recipe.parts.size()) {
        std::swap(recipe.parts, kept);
        if (is_still_wanted()) continue;
        std::swap(recipe.parts, kept);
      }
      first += size;
    }
  }
}

bool is_element(const Recipe& recipe) { return recipe.after.starts_with("</"); }

/// Tries to put one of an element's child elements in its place.
bool hoist_child(Recipe& recipe, const std::function<bool()>& is_still_wanted) {
  if (!is_element(recipe) || recipe.is_needed) return false;
  for (Recipe child : std::vector(recipe.parts)) {
    if (!is_element(child)) continue;
    std::swap(recipe, child);
    if (is_still_wanted()) return true;
    std::swap(recipe, child);
  }
  return false;
}

}  // namespace

std::string Recipe::text() const {
  std::minstd_rand noise;  // NOLINT(cert-msc32-c,cert-msc51-cpp): a recipe always gives the same text
  std::string out;
  append_text(*this, noise, out);
  return out;
}

std::string Recipe::description() const {
  if (is_noise) return "{noise " + std::to_string(times) + "}";
  std::string once = before;
  for (const Recipe& part : parts) once += part.description();
  once += after;
  return times == 1 ? once : "{" + std::to_string(times) + " × " + once + "}";
}

void shrink(Recipe& recipe, const std::function<bool()>& is_still_wanted) {
  drop_parts(recipe, is_still_wanted);
  while (hoist_child(recipe, is_still_wanted)) {
  }
  for (const std::size_t divisor : {SIZE_MAX, std::size_t{2}}) {
    while (recipe.times > 1) {
      const std::size_t before =
          std::exchange(recipe.times, std::max<std::size_t>(1, recipe.times / divisor));
      if (is_still_wanted()) continue;
      recipe.times = before;
      break;
    }
  }
  for (Recipe& part : recipe.parts) shrink(part, is_still_wanted);
}

}  // namespace fragcast
