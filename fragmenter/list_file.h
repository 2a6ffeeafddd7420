#pragma once

#include "common/list_file.h"
