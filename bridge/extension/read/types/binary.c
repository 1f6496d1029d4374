/*-------------------------------------------------------------------------
 *
 * binary.c
 *	  Network addresses and bytea, in hexadecimal.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <sys/socket.h>

#include "access/detoast.h"
#include "utils/builtins.h"
#include "utils/inet.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#include "read/types/types.h"
#include "wire/fields.h"

/* The model keeps only the start of a longer value. */
#define MAX_BYTES 63

/* Its family, its bytes and the length of its mask.  Also cidr. */
bool
bayes_write_inet(StringInfo out, Datum value, Oid column_type)
{
	inet	   *address = DatumGetInetPP(value);
	char		digits[1 + 2 * 16 + 2];
	int			length = 1;

	digits[0] = ip_family(address) == PGSQL_AF_INET ? '4' : '6';
	length += hex_encode((char *) ip_addr(address), ip_addrsize(address), digits + length);
	length += hex_encode((char *) &ip_bits(address), 1, digits + length);
	return bayes_write_text(out, digits, length);
}

bool
bayes_write_bytea(StringInfo out, Datum value, Oid column_type)
{
	char		digits[2 * MAX_BYTES];
	bytea	   *bytes;

	if (toast_raw_datum_size(value) > VARHDRSZ + MAX_BYTES)
		return false;
	bytes = DatumGetByteaPP(value);
	return bayes_write_text(out, digits, hex_encode(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes), digits));
}
