#!/bin/sh
# Makes corridor.net.xml from the plain files beside it, without netconvert's dated comment.
set -e
cd "$(dirname "$0")"
netconvert -n corridor.nod.xml -e corridor.edg.xml -x corridor.con.xml -i corridor.tll.xml \
    --no-turnarounds --junctions.limit-turn-speed -1 --offset.disable-normalization \
    --xml-validation never -o draft.xml
sed '/^<!--/,/-->/d' draft.xml > corridor.net.xml
rm draft.xml
