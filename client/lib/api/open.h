/* Opening, joining and closing a problem. */
#ifndef CLIENT_LIB_API_OPEN_H
#define CLIENT_LIB_API_OPEN_H

#include "client/lib/api/case_maps.h"

/* Starts a public call that makes a problem: clears its place, and checks both arguments. */
Status problem_prepare_handle(sbpjac_client *client, sbpjac_problem **problem);

/* Opens the case that the maps hold. */
Status problem_open_maps(sbpjac_client *client, const CaseMaps *maps, sbpjac_problem **problem);

#endif
