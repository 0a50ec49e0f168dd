#!/bin/sh
# Makes the files in this folder that are not there.
set -eu
cd "$(dirname "$0")"
sweep='aevalsrc=0.5*sin(2*PI*(300+2000*t)*t):d=0.25'
for kind in mp3 m4a ogg opus; do
  [ -e sweep.$kind ] || ffmpeg -v error -f lavfi -i "$sweep:s=48000" sweep.$kind
done
while read -r name flags; do
  [ -e "$name" ] || printf ';FFMETADATA1\ntitle=Sweep\n[CHAPTER]\nTIMEBASE=1/100\nSTART=10\nEND=20\ntitle=Middle\n' |
    ffmpeg -v error -f lavfi -i "$sweep:s=8000" -f ffmetadata -i - -map_metadata 1 $flags "$name"
done <<END
seed.aac
seed.adpcm.wav -c:a adpcm_ima_wav
seed.aiff -c:a pcm_s8 -write_id3v2 1
seed.alac.caf -c:a alac
seed.caf -c:a pcm_mulaw
seed.flac -sample_fmt s16 -frame_size 512 -metadata_header_padding 0
seed.fragments.mp4 -movflags empty_moov -frag_duration 100000
seed.m4a -movflags faststart
seed.mka -c:a aac -cluster_time_limit 100
seed.mov -c:a pcm_s8
seed.mp3
seed.oga -c:a flac -sample_fmt s16 -frame_size 512 -page_duration 50000
seed.w64 -c:a pcm_u8
seed.wav -c:a pcm_alaw -rf64 always -write_bext 1
seed.webm -c:a libopus -b:a 16k -cluster_time_limit 100
END
